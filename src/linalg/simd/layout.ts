// Sizes, addresses and codes that the WebAssembly loops and their callers agree on. Both compilers read this
// file, so it holds plain constants only.

/** Columns in one packed panel: a cache line of doubles. */
export const PANEL = 8;
/** Every row in the arena is padded to a multiple of this many values, so no loop has a scalar tail. */
export const UNIT = 16;
/** Variables in one slice of an SMO scan. It is fixed so that the thread count cannot change a result. */
export const SCAN_CHUNK = 2048;
/** Bytes of the record that a scan writes per slice: the best value, its position, the largest slope. */
export const SCAN_RECORD = 64;
/** Stands in for a curvature that is not positive, as with equal points or an indefinite kernel. */
export const SMALLEST_CURVATURE = 1e-100;

/** Address of the weight 1 and the row address with which the arena copies a row. */
export const COPY_CALL = 64;
/** Address of the constants of the vector exponential. */
export const EXP_CONSTANTS = 128;
/** Address of the records of the three blocks in a call. */
export const BLOCK_RECORDS = 256;
/** Address of the 256 powers of two behind the vector exponential. */
export const EXP_TABLE = 1024;
/** Address of the first thread's private scratch space. */
export const SCRATCH = 4096;
/** Values in one thread's scratch space, which ends with one spare unit. */
export const SCRATCH_VALUES = 256;
export const MAX_THREADS = 16;
/** Address of the first thread's room for packed factors. Pages that no thread touches take no memory. */
export const WORKSPACE = 65536;
export const WORKSPACE_BYTES = 33 * 65536;
/** Address of the first byte that the arena may hand out. */
export const HEAP = WORKSPACE + MAX_THREADS * WORKSPACE_BYTES;

// The 32-bit words of a block's record: where its first entry is, its shape, and the steps between entries.
export const BLOCK_WORDS = 5;
export const BLOCK_ADDRESS = 0;
export const BLOCK_ROWS = 1;
export const BLOCK_COLUMNS = 2;
export const BLOCK_ROW_BYTES = 3;
export const BLOCK_COLUMN_BYTES = 4;

// The shape of one slice of a product's output.
export const SLICE_ROWS = 12;
export const SLICE_COLUMNS = 512;
/** The greatest depth of one call, which keeps the left panel in the first-level cache. */
export const PRODUCT_DEPTH = 512;
/** The most rows in a narrow product, and the columns in one slice of it. */
export const NARROW_ROWS = 6;
export const NARROW_SLICE = 24;
/** The largest triangle that is solved in one call. It is a multiple of the tile's six rows. */
export const SOLVE_ORDER = 252;

/**
 * The side of a single-precision tile, which fits the first-level cache, and the vectors that it multiplies
 * at once.
 */
export const SINGLE_TILE = 96;
export const SINGLE_VECTORS = 8;

// Which entries of a product are wanted.
export const PART_ALL = 0;
export const PART_LOWER = 1;
export const PART_UPPER = 2;

// How a set of columns is stored.
export const LAYOUT_PANELS = 0;
export const LAYOUT_POSTINGS = 1;
export const LAYOUT_BITS = 2;
// Only WebAssembly has the other two.
/** A unit of columns is a line of 16-bit pairs for every two features, then of norms. */
export const LAYOUT_INTEGERS = 3;
/** A group of columns is a line of bytes, 0 or 1, for every feature, and then one of norms. */
export const LAYOUT_FLAGS = 4;
export const FLAG_GROUP = 128;

// The quantity that is computed for a pair of points.
export const MEASURE_DOT = 0;
export const MEASURE_SQUARED_DISTANCE = 1;
export const MEASURE_MANHATTAN = 2;

// A term maps a measure m to a kernel value. Its record is five doubles: kind, weight, gamma, coef0, degree.
export const TERM_VALUES = 5;
/** weight * m */
export const TERM_LINEAR = 0;
/** weight * exp(-gamma * m) */
export const TERM_DECAY = 1;
/** weight * (gamma * m + coef0) ^ degree */
export const TERM_POWER = 2;
/** weight * tanh(gamma * m + coef0) */
export const TERM_TANH = 3;
/** weight * (exp(-gamma * m) - 1), without cancellation */
export const TERM_DECAY_LESS_ONE = 4;
/** weight * max(0, 1 - gamma * sqrt(m)) */
export const TERM_TENT = 5;
/** weight * exp(-gamma * sqrt(m)) */
export const TERM_ROOT_DECAY = 6;
/** weight / (1 + gamma * m), or with degree 1 the same of sqrt(m) */
export const TERM_INVERSE = 7;
/** weight * (1 + r) * exp(-r), with r = gamma * sqrt(m) */
export const TERM_MATERN = 8;

// The 32-bit words of a job of `matchRuns`. A sequence is RUN_WIDTH groups of RUN_PLANES 64-bit words.
export const RUN_WORDS = 8;
export const RUN_ROWS = 0;
export const RUN_COLUMNS = 1;
/** The sequence behind each column. */
export const RUN_PICKS = 2;
/** For each group, the positions at which a substring may start. */
export const RUN_COUNTED = 3;
/** The weight of each length, padded with zeros. */
export const RUN_WEIGHTS = 4;
export const RUN_DEGREE = 5;
export const RUN_WIDTH = 6;
export const RUN_PLANES = 7;

// The 32-bit words of a job of `nearWords`: an index of words of bases, in buckets by one half of each.
export const NEAR_WORDS = 6;
/** Where each bucket starts among the entries. */
export const NEAR_BUCKETS = 0;
/** The two planes of the other half, a byte per entry. */
export const NEAR_HIGH = 1;
export const NEAR_LOW = 2;
/** For each entry, its column and its place in the weights of NEAR_DECAY. */
export const NEAR_ENTRIES = 3;
export const NEAR_DECAY = 4;
export const NEAR_COLUMNS = 5;

// A search. A query is three words: its bucket, its two planes, and its place in the weights.
export const SEARCH_WORDS = 5;
export const SEARCH_START = 0;
export const SEARCH_END = 1;
export const SEARCH_PROBES = 2;
export const SEARCH_PROBES_END = 3;
export const SEARCH_OUT = 4;

// A probe flips bits of a query's bucket, and there counts the entries with PROBE_SPAN numbers of mismatches from the least.
export const PROBE_WORDS = 4;
export const PROBE_MASK = 0;
export const PROBE_LEAST = 1;
export const PROBE_SPAN = 2;
/** The factor for each number of mismatches in the other half. */
export const PROBE_FACTORS = 3;

// A point's record is four 32-bit words.
export const POINT_WORDS = 4;
export const POINT_VALUES = 0;
export const POINT_FEATURES = 1;
export const POINT_COUNT = 2;
/** Flags have features and no values. Integers have no features: a value is the byte offset of a line, and a pair. */
export const POINT_NORM = 3;

// The 32-bit words of the record that tells `kernelRows` what to compute.
export const JOB_WORDS = 16;
export const JOB_LAYOUT = 0;
export const JOB_MEASURE = 1;
/** Features per point. For bits it is an even number of 64-bit words, and for integers and flags the lines. */
export const JOB_WIDTH = 2;
/** Point records of the rows, or their bit words. */
export const JOB_ROWS = 3;
export const JOB_ROW_NORMS = 4;
/** Panels, posting values or bit words of the columns. */
export const JOB_COLUMNS = 5;
export const JOB_COLUMN_NORMS = 6;
export const JOB_POSTING_STARTS = 7;
export const JOB_POSTING_COLUMNS = 8;
export const JOB_TERMS = 9;
export const JOB_TERM_COUNT = 10;
/** The kernel value for each possible bit count, or if given, for each integer sum. */
export const JOB_LOOKUP = 11;
/** Two doubles, a and b. An integer sum s is both norms less twice the dot product, and its measure is (s + a) · b. */
export const JOB_SCALE = 12;

// The 32-bit words of the record that all the programs of `solvePrograms` share.
/** A job of `kernelRows` without columns. */
export const SOLVER_JOB = 0;
export const SOLVER_DIAGONAL = 1;
/** Each thread's room, one after another. */
export const SOLVER_ROOMS = 2;
export const SOLVER_ROOM_BYTES = 3;
/** The bytes of one packed column. */
export const SOLVER_COLUMN_BYTES = 4;
/** How many rows to compute at once, up to `SOLVER_MOST_ROWS`. */
export const SOLVER_HEIGHT = 5;
/** Once this is not 0, each program ends at its next look. */
export const SOLVER_STOP = 6;
export const SOLVER_MOST_ROWS = 8;
/** The doubles in a room for each variable, before its packed columns and its rows. */
export const SOLVER_VARIABLE_VALUES = 8;
/** The bytes in a room before those. They hold the records of the scans of up to 8,192 variables. */
export const SOLVER_HEADER_BYTES = 1024;

// The doubles of a program's record.
export const PROGRAM_VALUES = 8;
export const PROGRAM_SIZE = 0;
/** The address of its values, gradient, lower and upper bounds, and points as words. Each is padded with zeros. */
export const PROGRAM_ARRAYS = 1;
export const PROGRAM_EPSILON = 2;
export const PROGRAM_TOLERANCE = 3;
/** 1 if the gradient is still that at zero. */
export const PROGRAM_IS_STALE = 4;
/** The most steps, and afterwards the steps taken. */
export const PROGRAM_STEPS = 5;
/** Afterwards, the largest violation of optimality. */
export const PROGRAM_VIOLATION = 6;
/** Steps between looks at the clock and at the variables that could be set aside. */
export const CHECK_INTERVAL = 100;
/** Shrinking moves every cached row, so it waits until no more than this share of the variables would stay. */
export const SHRINK_SHARE = 0.7;

// The 32-bit words of the record that tells `chainExpectations` what to compute.
export const CHAIN_LABELS = 0;
/** Where each shard's chains start, each chain's tokens, and each token's entries. Each list has one more at its end. */
export const CHAIN_SHARD_STARTS = 1;
export const CHAIN_TOKEN_STARTS = 2;
export const CHAIN_ENTRY_STARTS = 3;
/**
 * An entry is the place of a weight times `CHAIN_MOST_LABELS`, plus its label. A token's list opens with a count, and
 * then that many whole rows, given by their first weight.
 */
export const CHAIN_ENTRIES = 4;
export const CHAIN_WEIGHTS = 5;
/** exp of the score of each pair of labels, by the earlier label, and then the same by the later one. */
export const CHAIN_FACTORS = 6;
/**
 * The first slice's results: a unit that opens with a, b and c, where the log partition is a − log(b · 2^c); then
 * the pairs' counts over their factors, and `CHAIN_SPARE_ROWS` rows; then the weights' counts.
 */
export const CHAIN_RESULTS = 7;
/** Values in a slice's results, and bytes from one slice's to the next. The rest is its working space. */
export const CHAIN_RESULT_VALUES = 8;
export const CHAIN_SHARD_BYTES = 9;
export const CHAIN_MOST_LABELS = 128;
export const CHAIN_SPARE_ROWS = 5;

/** Bytes of one job of a single-precision loop: the 32-bit words that `single_loops.ts` lists. */
export const SINGLE_JOB_BYTES = 64;
/** The rows and columns of a single-precision product come in multiples of these, and orders of the last. */
export const SINGLE_ROWS = 6;
export const SINGLE_COLUMNS = 8;
export const SINGLE_ORDER = 24;

// What a single-precision product may take for granted, as bits.
export const SHAPE_OVERWRITE = 1;
export const SHAPE_LEFT_LOWER = 2;
export const SHAPE_LEFT_UPPER = 4;
export const SHAPE_RIGHT_LOWER = 8;
/** Only the upper triangle is wanted. Entries near it in the other may change too. */
export const SHAPE_OUT_UPPER = 16;

/** Bytes of a quad, which is four rows of four singles. A strip is the quads of four rows, from the diagonal on. */
export const QUAD_BYTES = 64;
/** Singles before a column kernel's pairs of rates: its three amplitudes and its constant. */
export const COLUMN_HEADER = 4;
/** A column kernel's terms decay no further than 2 to this power, so that no product of them is subnormal. */
export const LEAST_POWER = -30;
/** The rows that are predicted together with a column kernel. */
export const COLUMN_QUERIES = 8;
/** Values in an entry of a point that is predicted from, as `columnSums` lists them. */
export const COLUMN_ENTRY_VALUES = 5;
/** The points of `patchSums` come in blocks of this many. */
export const PATCH_BLOCK = 8;
/** The words of a walk before its order: its background row, and its first and last count of columns. */
export const WALK_HEADER = 3;
