// The signals: unpacked from the page (see traces.py), and cut down to what the screen can show.

const MISSING = -32768;
const SCALE_CONTEXT_S = 150;

async function unpackLine({ data, middle, step }) {
  const text = atob(data);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const samples = new Float32Array(planes.length / 2);
  for (let i = 0, count = 0; i < samples.length; i++) {
    count = ((count + planes[i] + (planes[samples.length + i] << 8)) << 16) >> 16;
    samples[i] = count === MISSING ? NaN : middle + count * step;
  }
  return samples;
}

const unpackTraces = () =>
  Promise.all(night.traces.map(async (trace) => ({ ...trace, lines: await Promise.all(trace.lines.map(unpackLine)) })));

function sampleRange(trace, start_s, end_s) {
  const length = trace.lines[0].length;
  return [Math.floor(start_s * trace.rate_hz) - 1, Math.ceil(end_s * trace.rate_hz) + 1].map((i) => clamp(i, 0, length));
}

/** Times and lines for uPlot. Where samples outnumber pixels, each pixel keeps its lowest and highest. */
function visibleData(trace, pixels) {
  const [first, stop] = sampleRange(trace, view.onset_s, endOf(view));
  const width = stop - first > 4 * pixels ? Math.floor((stop - first) / pixels) : 1;
  const times = [];
  const lines = trace.lines.map(() => []);
  for (let start = first - (first % width); start < stop; start += width) {
    times.push((start + 0.5) / trace.rate_hz);
    if (width > 1) times.push((start + width / 2) / trace.rate_hz + 1e-3);
    trace.lines.forEach((samples, line) => {
      let [low, high] = [Infinity, -Infinity];
      for (let i = start; i < start + width; i++) {
        if (samples[i] < low) low = samples[i];
        if (samples[i] > high) high = samples[i];
      }
      lines[line].push(...(width > 1 ? [low, high] : [low]).map((value) => (low > high ? null : value)));
    });
  }
  return [times, ...lines];
}

/** The scale comes from the minutes around the view, or a close look at an apnea would blow its noise up into breaths. */
function verticalRange(trace) {
  const [first, stop] = sampleRange(trace, view.onset_s - SCALE_CONTEXT_S, endOf(view) + SCALE_CONTEXT_S);
  const isOximeter = trace.role === "spo2" || trace.role === "pulse";
  const stride = isOximeter ? 1 : Math.ceil((stop - first) / 5000);
  const values = [];
  for (const samples of trace.lines) {
    for (let i = first; i < stop; i += stride) if (!Number.isNaN(samples[i])) values.push(samples[i]);
  }
  const sorted = Float32Array.from(values).sort();
  const quantile = (fraction) => sorted[Math.round(fraction * (sorted.length - 1))] ?? 0;
  if (trace.role === "spo2") return [Math.min(88, (quantile(0) || 90) - 2), 101];
  if (trace.role === "pulse") return [(quantile(0) || 50) - 5, (quantile(1) || 90) + 5];
  const tail = ["accel", "effort", "abdomen"].includes(trace.role) ? 0.02 : trace.role === "snore" || trace.role === "ecg" ? 0.0005 : 0.004;
  const [low, high] = [quantile(tail), quantile(1 - tail)];
  const reach = (0.6 * Math.max(high - low, trace.typical_range / 3) || 1) / view.gain;
  const middle = view.gain > 1 ? quantile(0.5) : (low + high) / 2;
  return [middle - reach, middle + reach];
}
