// Dates and times as tables spell them. Nothing here reads the machine's time zone or language.

/** A moment as the clock on the wall showed it, in seconds since 1970, and how far that clock was ahead of UTC. */
export interface Moment {
  readonly seconds: number;
  readonly offset: number;
}

export const DAY_SECONDS = 86_400;
const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
/** Years of two digits below this are in this century, as in POSIX. */
const CENTURY_PIVOT = 69;

const CLOCK =
  /(?:^|[T ,]+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:T(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?)?$/;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_AND_MONTH = /^(\d{4})[-/](\d\d)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(?:[a-z]+,? )?(\d\d?)(?:st|nd|rd|th)?[-. ]+([a-z]{3,9})[-., ]+(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^(?:[a-z]+,? )??([a-z]{3,9})[-. ]+(?:(\d\d?)(?:st|nd|rd|th)?[-, ]+)?(\d{4})$/i;
/** No spelling above is longer, which also bounds the time that matching takes. */
const LONGEST = 48;

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

/** The days since 1970, or NaN if there is no such date. */
function daysOf(yearText: string, month: number, day: number): number {
  const given = Number(yearText);
  const year = yearText.length > 2 ? given : given + (given < CENTURY_PIVOT ? 2000 : 1900);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? +date / 1000 / DAY_SECONDS : NaN;
}

function readDay(text: string, isDayFirst: boolean): number {
  let parts: RegExpExecArray | null;
  if ((parts = YEAR_FIRST.exec(text))) return daysOf(parts[1], +parts[3], +parts[4]);
  if ((parts = YEAR_LAST.exec(text))) {
    return daysOf(parts[4], +parts[isDayFirst ? 3 : 1], +parts[isDayFirst ? 1 : 3]);
  }
  if ((parts = YEAR_AND_MONTH.exec(text))) return daysOf(parts[1], +parts[2], 1);
  if ((parts = DAY_THEN_NAME.exec(text))) return daysOf(parts[3], monthNamed(parts[2]), +parts[1]);
  if ((parts = NAME_THEN_DAY.exec(text))) return daysOf(parts[3], monthNamed(parts[1]), +(parts[2] ?? 1));
  return NaN;
}

function offsetOf(zone = ""): number {
  const [, sign, hours = 0, minutes = 0] = /^([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  return (sign === "-" ? -60 : 60) * (60 * +hours + +minutes);
}

function momentOf(days: number, hours: number, minutes = 0, seconds = 0, zone?: string): Moment | undefined {
  if (Number.isNaN(days) || !(hours <= 24 && minutes < 60 && seconds < 61)) return undefined;
  return { seconds: days * DAY_SECONDS + 3600 * hours + 60 * minutes + seconds, offset: offsetOf(zone) };
}

/** The moment in a cell, if it spells one. A time alone is on the first day of 1970. `isDayFirst` settles 1/2/2020. */
export function readMoment(cell: string, isDayFirst: boolean): Moment | undefined {
  if (cell.length > LONGEST) return undefined;
  const compact = COMPACT.exec(cell);
  if (compact) {
    const [, year, month, day, hours = 0, minutes = 0, seconds = 0, zone] = compact;
    return momentOf(daysOf(year, +month, +day), +hours, +minutes, +seconds, zone);
  }
  const clock = CLOCK.exec(cell);
  if (!clock) return momentOf(readDay(cell, isDayFirst), 0);
  const [, hour, minutes, seconds = "0", half, zone] = clock;
  const hours = half ? (+hour > 12 ? NaN : +hour % 12 + (half.toLowerCase() === "p" ? 12 : 0)) : +hour;
  const days = clock.index === 0 ? 0 : readDay(cell.slice(0, clock.index), isDayFirst);
  return momentOf(days, hours, +minutes, +seconds.replace(",", "."), zone);
}
