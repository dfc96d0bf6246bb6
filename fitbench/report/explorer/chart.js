// A scatter plot on uPlot's axes. It knows points only by their places and markers.
const REACH = 12; // pixels from the pointer to a point that it means
const CROWD = 1500; // points, from which on markers are drawn smaller
const FONT = "13px system-ui, sans-serif";
const tick = (x) => (x && (Math.abs(x) >= 1e6 || Math.abs(x) < 1e-4) ? Number(x.toPrecision(9)).toExponential() : rounded(x, 9));

function drawMarker(context, x, y, radius, marker, fill) {
  const { outlines, colors } = content;
  const outline = outlines[marker % outlines.length];
  const strokes = Math.floor(marker / outlines.length) % 4;
  context.beginPath();
  if (outline.length) for (const [dx, dy] of outline) context.lineTo(x + dx * radius, y - dy * radius);
  else context.arc(x, y, radius, 0, 2 * Math.PI);
  context.closePath();
  for (const [dx, dy] of [strokes & 1 && [0, radius], strokes & 2 && [radius, 0]].filter(Boolean)) {
    context.moveTo(x - dx, y - dy);
    context.lineTo(x + dx, y + dy);
  }
  context.strokeStyle = fill === "calculated" ? "#888" : colors[marker % colors.length];
  context.fillStyle = `${colors[marker % colors.length]}80`;
  if (fill === "fitted") context.fill();
  context.stroke();
}

// Copying a small picture is many times quicker than drawing the marker anew.
const sprites = new Map();
function sprite(marker, fill, radius) {
  const key = `${marker} ${fill} ${radius}`;
  if (!sprites.has(key)) {
    const canvas = document.createElement("canvas");
    canvas.width = canvas.height = 2 * Math.ceil(1.6 * radius + 2);
    const context = canvas.getContext("2d");
    context.lineWidth = (fill === "selected" ? 1.5 : 0.9) * uPlot.pxRatio;
    if (fill === "selected" || fill === "faint") {
      context.arc(canvas.width / 2, canvas.width / 2, radius, 0, 2 * Math.PI);
      [context.strokeStyle, context.fillStyle] = ["#e0002a", "#d3d8de"];
      fill === "faint" ? context.fill() : context.stroke();
    } else drawMarker(context, canvas.width / 2, canvas.width / 2, radius, marker, fill);
    sprites.set(key, canvas);
  }
  return sprites.get(key);
}

class Chart {
  // `on` has hover(point), click(point), and box(points, adding), which returns false to zoom instead.
  constructor(element, on) {
    Object.assign(this, { element, on, plot: null, places: [] });
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(element);
  }

  size() {
    const width = Math.max(this.element.clientWidth, 200);
    return { width, height: innerWidth > 960 ? 380 : 300 };
  }

  // `scene` has the axes x and y (label, log, range, of), points, faint, selected, pinned, atFrame, underlay and overlay.
  show(scene, keepZoom) {
    const axes = JSON.stringify([scene.x.label, scene.x.log, scene.y.label, scene.y.log]);
    this.scene = scene;
    if (axes !== this.axes) this.build();
    else if (keepZoom) this.plot.redraw(false);
    else this.zoom(scene.x.range, scene.y.range);
    this.axes = axes;
  }

  build() {
    this.plot?.destroy();
    const { x, y } = this.scene;
    const scale = (own) => ({ time: false, auto: false, distr: own.log ? 3 : 1, min: own.range[0], max: own.range[1], range: (_, low, high) => [low, high] });
    const axis = (own, size) => ({
      label: own.label, font: FONT, labelFont: FONT, labelSize: 20, size, stroke: "#1c2128", space: 50,
      grid: { stroke: "#eef0f3", width: 1 }, ticks: { stroke: "#57606a", width: 1, size: 4 }, values: (_, ticks) => ticks.map(tick),
      ...(own.log && { splits: (_, __, low, high) => logTicks(low, high), filter: (_, ticks) => ticks }),
    });
    const options = {
      ...this.size(), mode: 2, legend: { show: false }, padding: [10, 20, 0, 0], select: { show: false }, cursor: { show: false },
      scales: { x: scale(x), y: scale(y) }, axes: [axis(x, 28), axis(y, (_, labels) => Math.max(44, 12 + 8 * Math.max(0, ...(labels ?? []).map((label) => label.length))))],
      series: [{}, { facets: [{ scale: "x" }, { scale: "y" }], paths: () => null }],
      hooks: { draw: [(plot) => this.draw(plot)] },
    };
    this.plot = new uPlot(options, [null, [[], []]], this.element);
    this.zoom(x.range, y.range);
    this.listen(this.plot.over);
  }

  zoom([left, right], [bottom, top]) {
    if (!(right - left > 1e-9 * Math.abs(right) && top - bottom > 1e-9 * Math.abs(top) && right + top < 1e100)) return;
    this.plot.batch(() => {
      this.plot.setScale("x", { min: left, max: right });
      this.plot.setScale("y", { min: bottom, max: top });
    });
  }

  zoomToPixels(left, right, top, bottom) {
    const at = (pixel, scale) => this.plot.posToVal(pixel, scale);
    this.zoom([at(left, "x"), at(right, "x")], [at(bottom, "y"), at(top, "y")]);
  }

  draw(plot) {
    const { ctx: context, bbox: frame } = plot;
    const { x, y, points, faint, selected, pinned } = this.scene;
    const atFrame = this.scene.atFrame && plot.scales.y.max - plot.scales.y.min > 0.999 * (y.range[1] - y.range[0]);
    const [ratio, right, bottom] = [uPlot.pxRatio, frame.left + frame.width, frame.top + frame.height];
    const [across, up] = [(value) => plot.valToPos(value, "x", true), (value) => plot.valToPos(value, "y", true)];
    const placed = (list) => {
      const found = [];
      for (const i of list) {
        const [px, py] = [across(x.of(i)), up(y.of(i))];
        const off = py < frame.top || py > bottom;
        if (px >= frame.left && px <= right && Number.isFinite(py) && (atFrame || !off)) found.push([i, px, Math.min(Math.max(py, frame.top), bottom), off]);
      }
      return found;
    };
    const stamp = (picture, px, py) => context.drawImage(picture, Math.round(px - picture.width / 2), Math.round(py - picture.width / 2));
    const clipped = (layer) => {
      context.save();
      context.beginPath();
      context.rect(frame.left, frame.top, frame.width, frame.height);
      context.clip();
      layer?.(context, across, up, plot.scales.x);
      context.restore();
    };
    clipped(this.scene.underlay);
    context.save();
    [context.strokeStyle, context.lineWidth] = ["#57606a", ratio];
    context.strokeRect(frame.left, frame.top, frame.width, frame.height);
    context.restore();
    const dot = sprite(0, "faint", 2 * ratio);
    for (const [, px, py] of placed(faint)) stamp(dot, px, py);
    const places = placed(points);
    const radius = (places.length > CROWD ? 2.6 : 3.8) * ratio;
    for (const [i, px, py] of places) stamp(sprite(setOf(i).marker, fillOf(i), radius), px, py);
    clipped(this.scene.overlay);
    const ring = sprite(0, "selected", radius + 2.5 * ratio);
    for (const [i, px, py] of places) if (selected.has(i)) stamp(ring, px, py);
    for (const [i, px, py] of places) if (i === pinned) stamp(sprite(0, "selected", radius + 7 * ratio), px, py);
    this.places = places.map(([i, px, py, off]) => ({ i, x: (px - frame.left) / ratio, y: (py - frame.top) / ratio, off }));
    this.on.drawn?.(this.places);
  }

  nearest({ x, y }) {
    let [best, least] = [undefined, REACH ** 2];
    for (const place of this.places) {
      const distance = (place.x - x) ** 2 + (place.y - y) ** 2;
      if (distance <= least) [best, least] = [place.i, distance];
    }
    return best;
  }

  // uPlot's own dragging knows only the mouse; pointer events serve a finger and a pen too.
  listen(area) {
    const box = area.appendChild(Object.assign(document.createElement("div"), { className: "box", hidden: true }));
    const within = (event) => {
      const { left, top, width, height } = area.getBoundingClientRect();
      return { x: Math.min(Math.max(event.clientX - left, 0), width), y: Math.min(Math.max(event.clientY - top, 0), height) };
    };
    const corners = (a, b) => [Math.min(a.x, b.x), Math.max(a.x, b.x), Math.min(a.y, b.y), Math.max(a.y, b.y)];
    let start = null;
    area.onpointerdown = (event) => {
      if (event.button) return;
      start = within(event);
      area.setPointerCapture(event.pointerId);
    };
    area.onpointermove = (event) => {
      if (!start) return this.on.hover(this.nearest(within(event)));
      const [left, right, top, bottom] = corners(start, within(event));
      Object.assign(box.style, { left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` });
      box.hidden = false;
    };
    area.onpointerup = (event) => {
      if (!start) return;
      const [left, right, top, bottom] = corners(start, within(event));
      [start, box.hidden] = [null, true];
      if (right - left < 5 && bottom - top < 5) return this.on.click(this.nearest(within(event)), event.shiftKey);
      const inside = this.places.filter(({ x, y }) => x >= left - 1 && x <= right + 1 && y >= top - 1 && y <= bottom + 1);
      if (this.on.box(inside.map(({ i }) => i), event.shiftKey)) return;
      // A thin box zooms along one axis.
      this.zoomToPixels(...(right - left < 5 ? [0, area.clientWidth] : [left, right]), ...(bottom - top < 5 ? [0, area.clientHeight] : [top, bottom]));
    };
    area.onpointercancel = () => ([start, box.hidden] = [null, true]);
    area.onpointerleave = () => this.on.hover(undefined);
    area.ondblclick = () => this.zoom(this.scene.x.range, this.scene.y.range);
    area.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the plain wheel must still scroll the page
      event.preventDefault();
      const [{ x, y }, factor] = [within(event), event.deltaY > 0 ? 1.25 : 0.8];
      this.zoomToPixels(x - factor * x, x + factor * (area.clientWidth - x), y - factor * y, y + factor * (area.clientHeight - y));
    }, { passive: false });
  }
}

function fillOf(i) {
  return text("kind", i) === "calculated" ? "calculated" : text("use", i) === "fitted" ? "fitted" : "open";
}

// Whole decades if there are many, and round numbers if there is less than one.
function logTicks(low, high) {
  const [decades, ticks] = [Math.log10(high / low), []];
  if (decades < 0.8) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 3));
    const step = power * [5, 2, 1].find((factor) => factor * power <= ((high - low) / 3) * 1.001);
    for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(Number((n * step).toPrecision(12)));
    return ticks;
  }
  const stride = Math.ceil(decades / 7);
  for (let power = stride * Math.floor(Math.log10(low) / stride); power <= Math.log10(high); power += stride) {
    ticks.push(...(decades < 2.5 ? [1, 2, 5] : [1]).map((factor) => Number(`${factor}e${power}`)));
  }
  return ticks.filter((x) => x >= low && x <= high);
}
