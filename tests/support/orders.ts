import { Random } from "../../mod.ts";

export const list = (count, draw) => Array.from({ length: count }, (_, i) => draw(i));

/** Rows of eight columns of all the usual kinds, and a signal that three of them make together with two more. */
export function orders(seed, count) {
  const random = new Random(seed);
  const rows = list(count, () => ({
    amount: Math.exp(random.normal()),
    age: random.uniform() < 0.1 ? null : 18 + random.integer(60),
    region: "nsewcx"[random.integer(6)],
    placed: new Date(Date.UTC(2024, 0, 1) + 60_000 * random.integer(500_000)),
    member: random.uniform() < 0.4 ? "yes" : "no",
    n1: random.normal(),
    n2: random.normal(),
    shop: `s${random.integer(12)}`,
  }));
  const signal = rows.map(({ amount, age, region, placed, member }) =>
    Math.log(amount) * (member === "yes" ? 1 : 0.3) * (region < "o" ? 1.5 : 0.5) + ((age ?? 40) - 48) / 40 +
    (placed.getUTCHours() < 6 ? 1 : 0) + 0.15 * random.normal()
  );
  return { rows, signal };
}
