/** A word of a dependency treebank, with the fields of CoNLL-U. One that is `_` there is absent here. */
export interface Word {
  /** The word as it is written. */
  readonly form: string;
  /** Its dictionary form. */
  readonly lemma?: string;
  /** Its coarse part of speech. */
  readonly upos?: string;
  /** Its fine part of speech. */
  readonly xpos?: string;
  /** Its morphology, as in `Case=Nom|Number=Sing`. */
  readonly feats?: string;
  /** The word that it depends on, counted from 1, or 0 for the root. */
  readonly head?: number;
  /** Its relation to that word. */
  readonly relation?: string;
}

/** A stretch of text that is one word, or several as French "du" is. */
export interface SurfaceToken {
  readonly form: string;
  readonly words: readonly Word[];
  /** Whether a line of its own gives its form. */
  readonly isMultiword: boolean;
  readonly spaceAfter: boolean;
}
