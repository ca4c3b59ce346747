// Dates and times as tables spell them. Nothing here reads the machine's time zone or language.

/** A moment as the clock on the wall showed it, in seconds since 1970, and how far that clock was ahead of UTC. */
export interface Moment {
  readonly seconds: number;
  readonly offset: number;
}

export const DAY_SECONDS = 86_400;
/** The order of day, month and year in a date such as 01/02/03. A year of four digits shows its own place. */
export type DateOrder = "dmy" | "mdy" | "ymd";
export const DATE_ORDERS: readonly DateOrder[] = ["mdy", "dmy", "ymd"];

/** In English, German, French, Spanish, Italian, Portuguese, Dutch and the Nordic languages, without accents. */
const MONTHS = [
  "january januari janner janvier enero gennaio janeiro",
  "february februari fevrier febrero febbraio fevereiro",
  "march marz mrz mars marzo marco maart mrt marts",
  "april avril abril aprile",
  "may mai mayo maggio maio mei maj",
  "june juni juin junio giugno junho",
  "july juli juillet julio luglio julho",
  "augusti augustus aout agosto",
  "september septembre septiembre settembre setembro",
  "october oktober octobre octubre ottobre outubro",
  "november novembre noviembre novembro",
  "december dezember decembre diciembre dicembre dezembro desember",
].map((names) => names.split(" "));
/** Years of two digits below this are in this century, as in POSIX. */
const CENTURY_PIVOT = 69;

const CLOCK =
  /(?:^|[T ,]+(?:at )?|(?<=\d{4})[:_])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)?([+-]\d\d(?::?\d\d)?)?(?: [A-Z]{1,3}T| \(.*\))?$/i;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:T(\d\d)(\d\d)(\d\d)?(Z|[+-]\d{4})?)?$/;
const YEAR_FIRST = /^(\d{4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?)[.日일]?$/;
const YEAR_AND_MONTH = /^(\d{4})(?:[-/](\d\d)|年(\d\d?)月)$/;
const MONTH_AND_YEAR = /^(?:(\d\d?)\/(\d{4})|(\p{L}{3})-(\d\d))$/u;
const YEAR_AND_PART = /^(\d{4})[- ]?(?:Q([1-4])|W([0-5]\d))$/;
const THREE_NUMBERS = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?$/;
const DAY_THEN_NAME =
  /^(?:[\p{L}-]+[.,]? )?(\d\d?)(?:st|nd|rd|th|er)?[-./ ]*(?:de )?(\p{L}{3,10})[-./, ]*(?:de )?(\d{4}|\d\d)$/iu;
const NAME_THEN_DAY = /^(?:\p{L}+,? )??(\p{L}{3,10})[-./ ]+(?:(\d\d?)(?:st|nd|rd|th)?[-,/ ]+)?(\d{4})$/iu;
const YEAR_THEN_NAME = /^(\d{4})[-/ ](\p{L}{3,10})[-/ ](\d\d?)$/u;
/** As C's `ctime` and the command `date` write it, with the year after the time. */
const YEAR_AFTER_CLOCK = /^(\w+ \w+ +\d+) (\d\d:[\d:]+(?: [-+\w]+)?) (\d{4})$/;
/** No spelling above is longer, which also bounds the time that matching takes. */
const LONGEST = 80;

/** Spreadsheets count days from the end of 1899, and programs seconds or milliseconds from 1970. Each has its range. */
const SERIALS = [[DAY_SECONDS, 25_569, 1e4, 8e4], [1, 0, 1e8, 5e9], [1e-3, 0, 1e11, 5e12]];

function monthNamed(name: string): number {
  const start = name.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  return MONTHS.findIndex((names) => names.some((own) => own.startsWith(start))) + 1;
}

/** The days since 1970, or NaN if there is no such date. */
function daysOf(yearText: string, month: number, day: number): number {
  const given = Number(yearText);
  const year = yearText.length > 2 ? given : given + (given < CENTURY_PIVOT ? 2000 : 1900);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? +date / 1000 / DAY_SECONDS : NaN;
}

function readDay(text: string, order: DateOrder): number {
  let parts: RegExpExecArray | null;
  if ((parts = YEAR_FIRST.exec(text))) return daysOf(parts[1], +parts[2], +parts[3]);
  if ((parts = THREE_NUMBERS.exec(text))) {
    const at = (letter: string): string => parts![[1, 3, 4][order.indexOf(letter)]];
    return daysOf(at("y"), +at("m"), +at("d"));
  }
  if ((parts = YEAR_AND_MONTH.exec(text))) return daysOf(parts[1], +(parts[2] ?? parts[3]), 1);
  if ((parts = MONTH_AND_YEAR.exec(text))) {
    return daysOf(parts[2] ?? parts[4], +parts[1] || monthNamed(parts[3] ?? "?"), 1);
  }
  if ((parts = YEAR_AND_PART.exec(text))) {
    if (parts[2]) return daysOf(parts[1], 3 * +parts[2] - 2, 1);
    // ISO's first week has 4 January, and starts on a Monday, as did day 4 of 1970.
    return 7 * (Math.floor((daysOf(parts[1], 1, 4) - 4) / 7) + +parts[3] - 1) + 4;
  }
  if ((parts = DAY_THEN_NAME.exec(text))) return daysOf(parts[3], monthNamed(parts[2]), +parts[1]);
  if ((parts = NAME_THEN_DAY.exec(text))) return daysOf(parts[3], monthNamed(parts[1]), +(parts[2] ?? 1));
  if ((parts = YEAR_THEN_NAME.exec(text))) return daysOf(parts[1], monthNamed(parts[2]), +parts[3]);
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

/** The moment in a cell, if it spells one. A time alone is on the first day of 1970. */
export function readMoment(given: string, order: DateOrder): Moment | undefined {
  if (given.length > LONGEST) return undefined;
  const cell = given[3] === " " ? given.replace(YEAR_AFTER_CLOCK, "$1 $3 $2") : given;
  const compact = COMPACT.exec(cell);
  if (compact) {
    const [, year, month, day, hours = 0, minutes = 0, seconds = 0, zone] = compact;
    return momentOf(daysOf(year, +month, +day), +hours, +minutes, +seconds, zone);
  }
  const clock = CLOCK.exec(cell);
  if (!clock) return momentOf(readDay(cell, order), 0);
  const [, hour, minutes, seconds = "0", half, zone] = clock;
  const hours = half ? (+hour > 12 ? NaN : +hour % 12 + (half.toLowerCase() === "p" ? 12 : 0)) : +hour;
  const days = clock.index === 0 ? 0 : readDay(cell.slice(0, clock.index), order);
  return momentOf(days, hours, +minutes, +seconds.replace(",", "."), zone);
}

/** Whether the order decides what a cell means. */
export function needsOrder(cell: string): boolean {
  return /^\d\d?([-/.]) ?\d\d?\1 ?\d/.test(cell);
}

/** The moment that a bare number stands for in a column of dates. */
export function serialMoment(value: number): Moment | undefined {
  const [unit, origin] = SERIALS.find(([, , least, most]) => value >= least && value < most) ?? [];
  return unit ? { seconds: Math.round((value - origin!) * unit), offset: 0 } : undefined;
}
