// How each kind of layer is drawn. `x` and `y` are the plot's scales, and `box` its edges in pixels.
import { stroke } from "./surface.js";

const CROWD = 2000;
const TURN = 2 * Math.PI;

const SHAPES = {
  dot(pen, x, y, size) {
    pen.arc(x, y, size, 0, TURN);
    pen.fill();
  },
  ring(pen, x, y, size) {
    pen.arc(x, y, size - 0.4, 0, TURN);
    pen.stroke();
  },
  cross(pen, x, y, size) {
    for (const side of [-size, size]) {
      pen.moveTo(x - size, y - side);
      pen.lineTo(x + size, y + side);
    }
    pen.stroke();
  },
  diamond(pen, x, y, size) {
    for (let turn = 0; turn < TURN; turn += TURN / 4)
      pen.lineTo(x + 1.4 * size * Math.cos(turn), y + 1.4 * size * Math.sin(turn));
    pen.fill();
  },
};

// Gives a function that takes a cell of a grid, and says whether it was taken before.
function cells() {
  const taken = new Set();
  return (across, down) => {
    const cell = (Math.floor(across) << 16) + Math.floor(down);
    if (taken.has(cell)) return true;
    taken.add(cell);
    return false;
  };
}

const path = (xs, ys, x, y) =>
  xs.map((value, index) => (ys[index] === null ? null : [x.pixel(value), y.pixel(ys[index])]));

export const MARKS = {
  // A point beyond the range is drawn at the edge. Of a crowd, one stands for all on the same spot.
  points(pen, layer, x, y) {
    const [crowded, isTaken] = [layer.x.length > CROWD, cells()];
    const size = layer.size ?? (crowded ? 1.8 : layer.x.length > CROWD / 20 ? 2.8 : 3.6);
    pen.lineWidth = layer.width ?? 1.2;
    layer.x.forEach((value, index) => {
      const [across, down] = [x.within(value), y.within(layer.y[index])];
      if (crowded && isTaken(across / 2, down / 2)) return;
      pen.beginPath();
      SHAPES[layer.shape ?? "dot"](pen, across, down, size);
    });
  },
  line(pen, layer, x, y) {
    const points = path(layer.x, layer.y, x, y);
    const stepped = (point, index) =>
      point && points[index - 1] ? [[point[0], points[index - 1][1]], point] : [point];
    stroke(pen, pen.strokeStyle, layer.width ?? 1.8, layer.steps ? points.flatMap(stepped) : points);
    if (points.filter(Boolean).length === 1) SHAPES.dot(pen, ...points.find(Boolean), 3);
  },
  band(pen, layer, x, y) {
    pen.globalAlpha = 0.15;
    pen.beginPath();
    for (const point of [...path(layer.x, layer.low, x, y), ...path(layer.x, layer.high, x, y).reverse()])
      if (point) pen.lineTo(...point);
    pen.fill();
  },
  whiskers(pen, layer, x, y) {
    pen.globalAlpha = 0.25;
    layer.x.forEach((value, index) => {
      const [top, bottom] = [y.pixel(layer.high[index]), y.pixel(layer.low[index])];
      pen.fillRect(x.pixel(value) - 3, top, 6, bottom - top);
    });
  },
  spans(pen, layer, x, y) {
    const height = Math.min(14, 0.7 * Math.abs(y.pixel(1) - y.pixel(0)));
    const isTaken = cells();
    layer.x.forEach((_, index) => {
      const [left, right] = [x.pixel(layer.start[index]), x.pixel(layer.end[index])];
      if (right - left < 2 && isTaken(left, layer.y[index])) return;
      pen.fillRect(left, y.pixel(layer.y[index]) - height / 2, Math.max(right - left - 1, 1), height);
    });
  },
  level(pen, layer, _x, y, box) {
    stroke(
      pen,
      pen.strokeStyle,
      1.2,
      [
        [box.left, y.pixel(layer.at)],
        [box.right, y.pixel(layer.at)],
      ],
      [5, 4],
    );
  },
  upright(pen, layer, x, _y, box) {
    stroke(
      pen,
      pen.strokeStyle,
      1.2,
      [
        [x.pixel(layer.at), box.top],
        [x.pixel(layer.at), box.bottom],
      ],
      [3, 3],
    );
  },
};
