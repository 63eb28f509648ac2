"""Jobs and studies as their owners see them."""
