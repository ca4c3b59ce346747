// Numbers and lists, shortened for people.

/** A number to four digits. */
export function short(value: number): string {
  return String(Number(value.toPrecision(4)));
}

/** The first few items, with commas between them. */
export function cutList(items: readonly unknown[], limit: number): string {
  return `${items.slice(0, limit).join(", ")}${items.length > limit ? ", ..." : ""}`;
}
