// The averages that the benchmarks report: a median or a mean over runs, and a geometric mean over programs.

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function mean(values: number[]) {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function geometricMean(values: number[]) {
  return Math.exp(mean(values.map(Math.log)));
}
