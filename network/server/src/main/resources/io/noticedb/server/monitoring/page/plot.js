// One panel's card, with its plot and a bounded history.

const MOST_POINTS = 600;
const LEAST_SPAN_SECONDS = 60;
const MOST_SPAN_SECONDS = 600;
const HEIGHT = 150;

const colour = (name) => () => getComputedStyle(document.body).getPropertyValue(name);
const clock = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });

function element(tag, text = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

function axis(rest) {
  const rule = { stroke: colour("--rule"), width: 1 };
  const font = "11px system-ui, sans-serif";
  return { stroke: colour("--faint"), grid: rule, ticks: { show: false }, font, ...rest };
}

/** Lines leave out a value that has a gap on both sides, so those get a dot. */
function loneValues(chart, series) {
  const values = chart.data[series];
  const isLone = (i) => values[i] != null && values[i - 1] == null && values[i + 1] == null;
  return [...values.keys()].filter(isLone);
}

function options({ unit, lines }) {
  const line = ({ label }, i) => ({
    label,
    stroke: colour(`--line-${i}`),
    width: 1.5,
    points: { show: true, size: 4, fill: colour(`--line-${i}`), filter: loneValues },
    value(chart, value, series, pointedAt) {
      const shown = pointedAt == null ? chart.data[series]?.at(-1) : value;
      return shown == null ? "–" : unit.format(shown);
    },
  });
  const span = (first, last) =>
    Math.min(MOST_SPAN_SECONDS, Math.max(LEAST_SPAN_SECONDS, last - first));
  return {
    width: 300,
    height: HEIGHT,
    padding: [12, 24, 0, 0],
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    legend: { markers: { width: 0, fill: (_, series) => `var(--line-${series - 1})` } },
    scales: {
      x: {
        range: ({ data: [times] }) => [times.at(-1) - span(times[0], times.at(-1)), times.at(-1)],
      },
      y: { range: (_, low, high) => [0, unit.most ?? Math.max(unit.least, 1.1 * (high ?? 0))] },
    },
    axes: [
      axis({ size: 26, space: 70, values: (_, ticks) => ticks.map((t) => clock.format(1000 * t)) }),
      axis({
        size: 58,
        space: 24,
        values: (_, ticks) => ticks.map(unit.format),
        ...(unit.steps && { incrs: unit.steps }),
      }),
    ],
    series: [{}, ...lines.map(line)],
  };
}

export class Plot {
  #lines;
  #columns;
  #chart;
  #resizing;

  constructor(panel, parent) {
    const card = element("section");
    const frame = element("div");
    card.append(element("h2", panel.title), element("p", panel.about), frame);
    parent.append(card);
    this.#lines = panel.lines;
    this.#columns = [[Date.now() / 1000], ...panel.lines.map(() => [null])];
    this.#chart = new uPlot(options(panel), this.#columns, frame);
    this.#resizing = new ResizeObserver(() =>
      this.#chart.setSize({ width: frame.clientWidth, height: HEIGHT }),
    );
    this.#resizing.observe(frame);
  }

  /** Adds a point to each line, or a gap if there is no reading `now`. */
  add(now, before) {
    const values = this.#lines.map((line) => (now ? line.value(now, before) : NaN));
    const point = values.map((value) => (Number.isFinite(value) && value >= 0 ? value : null));
    const [times] = this.#columns;
    const time = Date.now() / 1000;
    if (time < times.at(-1)) {
      this.#columns.forEach((column) => column.splice(0)); // The clock was set back.
    }
    [time, ...point].forEach((value, i) => this.#columns[i].push(value));
    while (times.length > MOST_POINTS || times[0] < time - MOST_SPAN_SECONDS) {
      this.#columns.forEach((column) => column.shift());
    }
    this.#chart.setData(this.#columns);
  }

  close() {
    this.#resizing.disconnect();
    this.#chart.destroy();
  }
}
