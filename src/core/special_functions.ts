/** From here on the asymptotic series below are exact to rounding. */
const LARGE = 24;

/** The logarithm of the gamma function, for x > 0. */
export function logGamma(x: number): number {
  let product = 1;
  for (; x < LARGE; x++) product *= x;
  const s = 1 / (x * x), series = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / x;
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series - Math.log(product);
}

/** log x − ψ(x) for x > 0, where ψ is the digamma function. It keeps its digits where the two nearly cancel. */
export function logLessDigamma(x: number): number {
  let shifted = x, steps = 0;
  for (; shifted < LARGE; shifted++) steps += 1 / shifted - Math.log1p(1 / shifted);
  const s = 1 / (shifted * shifted);
  const series = 0.5 / shifted + s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))));
  return series + steps;
}

export function sigmoid(logit: number): number {
  return 1 / (1 + Math.exp(-logit));
}
