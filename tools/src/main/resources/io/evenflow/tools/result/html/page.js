// Draws each section's data-chart with uPlot.
(() => {
  "use strict";
  const HEIGHT = 200;
  const PRINTED_WIDTH = 420;
  const FONT = "12px system-ui, sans-serif";
  const theme = name => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
  const digits = value => String(Number(value.toPrecision(4)));

  const scaled = (factor, names) => value => {
    const amount = value * factor;
    const step = Math.max(0, Math.min(names.length - 1, Math.floor(Math.log10(Math.abs(amount)) / 3)));
    return amount === 0 ? "0" : `${digits(amount / 1000 ** step)} ${names[step]}`;
  };
  const WORDS = {
    BITS_PER_SECOND: scaled(1, ["bit/s", "kbit/s", "Mbit/s", "Gbit/s", "Tbit/s"]),
    MICROSECONDS: scaled(1000, ["ns", "µs", "ms", "s"]),
    PERCENT: value => `${digits(value)}%`,
    SECONDS: value => `${Number(value.toFixed(3))} s`,
    NINES: value => `${Number((100 - 100 / 10 ** value).toFixed(Math.ceil(value) + 1))}%`,
  };

  const axis = (words, more) => ({
    font: FONT,
    stroke: () => theme("--muted"),
    grid: { stroke: () => theme("--grid"), width: 1 },
    ticks: { show: false },
    values: (_, splits) => splits.map(words),
    ...more,
  });

  const legend = words => (_, value) => (value == null ? "" : words(value));

  const series = (line, words) => ({
    label: line.label,
    stroke: () => {
      const colours = theme("--lines").split(/\s+/);
      return colours[line.colour % colours.length];
    },
    width: line.dashed ? 1.25 : 1.75,
    dash: line.dashed ? [5 * devicePixelRatio, 3 * devicePixelRatio] : [],
    points: { show: line.points.length <= 12, size: 5, fill: () => theme("--card") },
    value: legend(words),
  });

  function shade(plot, until) {
    const { left, top, width, height } = plot.bbox;
    plot.ctx.save();
    plot.ctx.fillStyle = theme("--shade");
    plot.ctx.fillRect(left, top, Math.max(0, Math.min(width, plot.valToPos(until, "x", true) - left)), height);
    plot.ctx.restore();
  }

  // A tail that is far above the median would flatten the rest of its curve.
  function needsLogScale(chart) {
    const values = chart.lines.flatMap(line => line.points.map(point => point[1])).filter(value => value > 0);
    return chart.axis === "NINES" && values.length > 0
      && values.reduce((a, b) => Math.max(a, b)) > 100 * values.reduce((a, b) => Math.min(a, b));
  }

  const LINEAR = { range: (_, min, max) => [Math.min(0, min), max > 0 ? max * 1.08 : 1] };
  const LOGARITHMIC = { distr: 3, range: (_, min, max) => [min / 1.5, max * 1.5] };
  const POWERS_OF_TEN = {
    filter: (_, splits) => splits,
    splits: (_, axisIndex, min, max) =>
      Array.from({ length: 13 }, (_, i) => 10 ** (i - 3)).filter(power => power >= min && power <= max),
  };

  function draw(section) {
    const chart = JSON.parse(section.dataset.chart);
    const overTime = chart.axis === "SECONDS";
    const log = needsLogScale(chart);
    const [x, y] = [WORDS[chart.axis], WORDS[chart.unit]];
    const holder = section.appendChild(document.createElement("div"));
    let printing = false;
    const size = () => ({ width: printing ? PRINTED_WIDTH : holder.clientWidth, height: HEIGHT });
    const plot = new uPlot({
      ...size(),
      padding: [10, 24, 0, 0],
      cursor: { y: false, sync: overTime ? { key: "time", setSeries: false } : undefined },
      legend: { markers: { dash: (_, i) => (chart.lines[i - 1].dashed ? "dashed" : "solid") } },
      scales: {
        x: { time: false, range: (_, min, max) => (min < max ? [min, max] : [Math.min(0, min), max + 1]) },
        y: log ? LOGARITHMIC : LINEAR,
      },
      axes: [
        axis(x, { size: 28, space: 56, ...(overTime ? {} : { incrs: [1, 2, 3, 5, 10] }) }),
        axis(y, { size: 84, gap: 8, ...(log ? POWERS_OF_TEN : {}) }),
      ],
      series: [{ value: legend(x) }, ...chart.lines.map(line => series(line, y))],
      hooks: {
        drawClear: overTime && chart.omittedUntil != null ? [self => shade(self, chart.omittedUntil)] : [],
        draw: [() => (section.dataset.drawn = chart.lines.length)],
      },
    }, uPlot.join(chart.lines.map(line => [0, 1].map(i => line.points.map(point => point[i])))), holder);
    new ResizeObserver(() => requestAnimationFrame(() => plot.setSize(size()))).observe(holder);
    for (const event of ["beforeprint", "afterprint"]) {
      addEventListener(event, () => {
        printing = event === "beforeprint";
        plot.setSize(size());
      });
    }
    matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw());
  }

  document.querySelectorAll("[data-chart]").forEach(draw);
})();
