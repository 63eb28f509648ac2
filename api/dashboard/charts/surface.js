// A canvas that keeps to its element's size and the colour scheme, with a tooltip and a drag.
// Text is drawn or set as text, never parsed.
import { div, h, span } from "../common/dom.js";
import { clamp } from "./scales.js";

const DRAG_PIXELS = 5;
const TIP_OFFSET = 14;

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const canvas of document.querySelectorAll("canvas")) canvas.dispatchEvent(new Event("recolour"));
});

// `paint(pen, width, height)` draws. The handlers take positions as [x, y] in pixels.
export function surface(ariaLabel, paint, { onhover, onclick, ondrag }) {
  const canvas = h("canvas", { role: "img", ariaLabel });
  const [tip, frame] = [
    h("div", { className: "tip", role: "status", hidden: true }),
    h("div", { className: "frame", hidden: true }),
  ];
  const element = div("surface", canvas, frame, tip);
  let [start, due] = [null, false];

  function repaint() {
    const [width, height] = [element.clientWidth, element.clientHeight];
    due = false;
    if (!width || !height) return;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const [pen, style] = [canvas.getContext("2d"), getComputedStyle(element)];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, {
      font: `11px ${style.fontFamily}`,
      lineJoin: "round",
      colour: (name) => style.getPropertyValue(`--${name}`),
    });
    paint(pen, width, height);
  }

  function redraw() {
    if (!due) requestAnimationFrame(repaint);
    due = true;
  }

  // `lines` are pairs of a name and a value.
  function tell(at, title, lines) {
    tip.hidden = !at;
    if (!at) return;
    tip.replaceChildren(
      h("b", {}, title ?? ""),
      ...lines.map(([name, value]) => h("div", {}, span("muted", name), span("", value))),
    );
    const left = at[0] > element.clientWidth / 2 ? at[0] - tip.offsetWidth - TIP_OFFSET : at[0] + TIP_OFFSET;
    tip.style.left = `${clamp(left, 0, Math.max(0, element.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${clamp(at[1] - tip.offsetHeight / 2, 0, Math.max(0, element.clientHeight - tip.offsetHeight))}px`;
  }

  const place = (event) => [event.offsetX, event.offsetY];
  const isDrag = (at) => start && Math.hypot(at[0] - start[0], at[1] - start[1]) > DRAG_PIXELS;
  canvas.onpointerdown = (event) => {
    start = event.button ? null : place(event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const at = place(event);
    if (!ondrag || !isDrag(at)) return onhover(at);
    const box = {
      left: Math.min(at[0], start[0]),
      top: Math.min(at[1], start[1]),
      width: Math.abs(at[0] - start[0]),
      height: Math.abs(at[1] - start[1]),
    };
    for (const [side, pixels] of Object.entries(box)) frame.style[side] = `${pixels}px`;
    [frame.hidden, tip.hidden] = [false, true];
  };
  canvas.onpointerup = (event) => {
    if (isDrag(place(event))) ondrag?.(start, place(event));
    else if (start) onclick(place(event));
    [start, frame.hidden] = [null, true];
  };
  canvas.onpointercancel = () => ([start, frame.hidden] = [null, true]);
  canvas.onpointerleave = canvas.onblur = () => tell(null);
  canvas.addEventListener("recolour", redraw);
  new ResizeObserver(redraw).observe(element);
  return { element, canvas, redraw, tell };
}

export function stroke(pen, colour, width, points, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dash);
  pen.beginPath();
  let joined = false;
  for (const point of points) {
    if (point) pen[joined ? "lineTo" : "moveTo"](...point);
    joined = Boolean(point);
  }
  pen.stroke();
  pen.setLineDash([]);
}

// Cut short, if need be, to so many pixels.
export function write(pen, text, x, y, textAlign, room = Infinity) {
  let shown = text;
  for (let length = Math.min(text.length, 60); length > 1 && pen.measureText(shown).width > room; length--)
    shown = `${text.slice(0, length - 1)}…`;
  Object.assign(pen, { textAlign, textBaseline: "middle" }).fillText(shown, x, y);
}
