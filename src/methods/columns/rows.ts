// The rows of the table of column kinds. They are exports and not a list, whose type JSR's declarations would lose.
export { SEQUENCES } from "./sequences.ts";
export { NUMBERS } from "./numbers.ts";
export { BOOLEANS } from "./booleans.ts";
export { DATES } from "./dates.ts";
export { FREE_TEXT } from "./text/free_text.ts";
export { IDENTIFIERS } from "./identifiers.ts";
export { CATEGORIES } from "./categories.ts";
