// The curve over time, with a band where its values are not exact.

import { figure } from "../core/controls.js";
import { svg } from "../core/dom.js";

const [WIDTH, HEIGHT] = [340, 150];
const MARKS = 120; // points that tell their value
const [LEFT, RIGHT, TOP, BOTTOM] = [58, 322, 8, 118];

/** @param {Curve} curve */
export function chart(curve) {
  const points = curve.points
    .map(([time, value, low, high]) => ({ time, value: Number(value), low: Number(low), high: Number(high) }))
    .filter((own) => Number.isFinite(own.high));
  const times = ticks(0, Math.max(0, ...points.map((own) => own.time)), false);
  const [least, most] = [Math.min(...points.map((own) => own.low)), Math.max(0, ...points.map((own) => own.high))];
  const values = ticks(least > most / 2 && least < most ? least : 0, most, true);
  const x = (/** @type {number} */ time) => LEFT + (RIGHT - LEFT) * times.share(time);
  const y = (/** @type {number} */ value) => BOTTOM - (BOTTOM - TOP) * values.share(value);
  const line = (/** @type {"value" | "low" | "high"} */ part) => points.map((own) => `${x(own.time)},${y(own[part])}`);
  const hasBand = points.some((own) => own.low < own.high);
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": curve.title },
    ...values.marks.flatMap((value) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${RIGHT}` }),
      svg("text", { x: LEFT - 5, y: y(value) + 3, "text-anchor": "end" }, figure(value, 10)),
    ]),
    ...times.marks.map((time) =>
      svg("text", { x: x(time), y: BOTTOM + 13, "text-anchor": "middle" }, figure(time, 10)),
    ),
    svg(
      "text",
      { x: (LEFT + RIGHT) / 2, y: HEIGHT - 4, "text-anchor": "middle" },
      curve.axis + (hasBand ? `; band: ${curve.band}` : ""),
    ),
    hasBand && svg("polygon", { points: [...line("high"), ...line("low").reverse()].join(" ") }),
    svg("polyline", { points: line("value").join(" ") }),
    ...points
      .filter((_, at) => (points.length - 1 - at) % Math.ceil(points.length / MARKS) === 0)
      .map(({ time, value, low, high }) => {
        const text = low < high ? `${figure(low)} to ${figure(high)}` : figure(value, 6);
        return svg("circle", { cx: x(time), cy: y(value), r: 4 }, svg("title", {}, `${text} at ${figure(time, 6)}`));
      }),
  );
}

/** Round marks for an axis. @param {number} low @param {number} high @param {boolean} widens to the marks beyond */
function ticks(low, high, widens) {
  const rough = (high - low || 1) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 2.5, 5].find((own) => own * power >= rough * 0.999) ?? 10);
  const first = Math.floor(low / step);
  const last = widens ? Math.max(Math.ceil(high / step), first + 1) : Math.floor(high / step + 1e-9);
  const [start, end] = [first * step, widens ? last * step : high || 1];
  return {
    marks: Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step),
    share: (/** @type {number} */ value) => (value - start) / (end - start),
  };
}
