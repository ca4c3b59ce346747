// Cross-validation on a file of sentences.
import { mapped } from "../../core/collections/iterables.ts";
import { type Executor, outputsInOrder, withSession, type WorkKind } from "../../core/executor.ts";
import type { Run, RunOptions } from "../../core/progress.ts";
import type { Split } from "../../evaluation/splits.ts";
import { deserializeModel, serializeModel } from "../files/model_file.ts";
import type { Corpus, Reading, SentenceModel, SentenceScores } from "./corpus.ts";
import { readCorpus } from "./read_corpus.ts";

interface Fold {
  readonly train: Int32Array;
  readonly options: object;
  readonly limits: RunOptions;
}

function fitting(corpus: Corpus): (fold: Fold) => Uint8Array {
  return ({ train, options, limits }) => serializeModel(corpus.fit(train, { ...options, ...limits }));
}

export const SENTENCE_FOLDS: WorkKind<Omit<Reading, "warn" | "note">, Fold, Uint8Array> = {
  name: "sentence-folds",
  prepare: (reading) => fitting(readCorpus({ ...reading, warn() {}, note() {} })),
};

/** The scores of each set of options over the same folds, until the work is stopped. */
export function validateSentences(
  corpus: Corpus,
  reading: Reading,
  trials: readonly object[],
  splits: readonly Split[],
  run: Run,
  executor?: Executor,
): SentenceScores[] {
  const kind = executor ? SENTENCE_FOLDS : { ...SENTENCE_FOLDS, prepare: () => fitting(corpus) };
  const count = trials.length * splits.length;
  const { warn, note: _, ...plain } = reading;
  const warnings = new Set<string>();
  const results: SentenceScores[] = [];
  const folds = mapped(
    trials.flatMap((options) => splits.map(({ train }) => ({ options, train }))),
    (fold, task) => ({ ...fold, limits: run.step(task, count).optionsFor(executor) }),
  );
  withSession(executor, kind, plain, (session) => {
    const models = outputsInOrder(session, executor?.workers ?? 1, folds);
    for (let trial = 0; trial < trials.length; trial++) {
      const scores = corpus.score(
        mapped(splits, ({ test }, fold) => {
          const model = deserializeModel<SentenceModel>(models.next().value!);
          model.report.warnings.forEach((warning) => warnings.add(warning));
          run.shouldStop((trial * splits.length + fold + 1) / count);
          return [model, test];
        }),
      );
      if (run.shouldStop(0)) break;
      results.push(scores);
    }
  });
  warnings.forEach((warning) => warn(`In cross-validation: ${warning}`));
  return results;
}
