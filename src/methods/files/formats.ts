// The oldest format that can read a model. An old reader passes over a key that it does not know, and would predict
// wrongly without a word, so whatever is not listed here needs the newest format.
import { FORMAT_VERSION } from "../pipeline/pipeline_file.ts";

/** What formats 1, 2 and so on added: values of `type` and `method` after a sign, and keys, if need be with their parent. */
const VOCABULARIES = [
  `=auto =classifier =custom =gaussian =ignored =laplacian =linear =lp-mkl =normalized =novelty =nu-svm
  =nu-svr =number =numbers =one-class =polynomial =precomputed =product =regressor =restricted =sigmoid
  =silp =simple-mkl =sum =svm =svr =table =text =uniform-mkl basis basisRows block calibration categories
  centre classes coef0 coefficients columns data degree fill firstIndex gamma indices intercept kernel
  kernels label labelPosition layout model name named notes offsets pipeline preprocessing rows scale
  scales slope starts trainingRows values weight weights width`,
  `=adaptive =alsm =centres =clafic =classSubspaces =dann =direct-qda =embedding =gda
  =incremental-kernel-pca =kdann =kdda =kernel-alsm =kernel-clafic =kernel-pca =kernel-pooled =kernel-qda
  =knn =lda =nearest-centre =neighbours =pca =pooled =stream =subset-kernel-pca =subspace adaptation
  adaptations batchSize biases centres codes compress compression dials dimensions eigenvalues embedded
  epsilon factors forgetting fractionalDegree isProbabilistic lessOne localRidge mean neighbourhood pooling
  preimages printedExponent rank shrinkage singularValues totalScatter tracked unitLength voters
  weightedMeans`,
  `=arow =crf =crf-sgd =hierarchy =insertion =kernel-crf =kernel-logistic =l1-m3n =l1-m3n-lp =l1-m3n-online
  =l1-m3n-subgradient =logistic =online-mkl =online-proximal =passive-aggressive =perceptron =predictor
  =segmenter =spline =structured-svm =tagger =template-learning =treebank arity backoff blockOf blocks
  bothSides counts edgeLabels edges expansions foot goal grammar graph hasAttributes heads hierarchy ids
  keys labelCount labels last levels linear logLikelihoods nodeCount nodeLabels norms parents parts
  position precisions probabilities probability radius rounds rowCounts rowStarts rules shape siblings side
  sites sizes squaredLengths start state structured table tagger tails tailStarts templates tree tuples
  wordCounts words yield`,
  `=parser arcs backoffs candidates childStarts fields filled innerRelations lastWords levelStarts
  logProbabilities ngram parser projective relations rootRelations threshold`,
  `=bayesian =bayesian-mkl =block-l1-svm =chunking-mkl =elm =emkl =eskl =exponential =identity =inverse
  =mk-elm =motif =multiclass-mkl =multiclass-svm =newton-mkl =nonsparse-mkl =one-class-mkl
  =online-bayesian-mkl =radius-elm =radius-mkl =rekl =repaired-svm =scores =sequence =skm =spectrum
  =weighted-degree arrivals beliefs blockNorms diffusion draws end field floored inverseScales length
  mixture pattern ridge sampler sparsity steps stream terms variance views`,
  `=combined-mixture =consistency =cosine =cosine-mixture =gaussian-mixture =graph =gwpc =ktda =mixture
  =scaled beta frequencies frequency rowCodes waves`,
  `=mrf-tagger features lengths mrf offset order pairs perToken potentials states structured.expansions tags
  tieRanks unary window`,
];
const FORMAT_OF = new Map(
  VOCABULARIES.flatMap((words, index) => words.split(/\s+/).map((word) => [word, index + 1])),
);
/** No prediction depends on what these hold. */
const DESCRIPTIVE = ["report", "validation", "selection", "settings", "kernelWeights", "profile"];

export function oldestFormat(tree: unknown, parent = ""): number {
  if (typeof tree !== "object" || tree === null || ArrayBuffer.isView(tree)) return 1;
  if (Array.isArray(tree)) return tree.reduce((most, item) => Math.max(most, oldestFormat(item)), 1);
  return Object.entries(tree).reduce((most, [key, value]) => {
    if (value === undefined || typeof value === "function" || DESCRIPTIVE.includes(key)) return most;
    const isName = key === "type" || key === "method", isFraction = key === "degree" && value % 1 > 0;
    const word = isName ? `=${value}` : isFraction ? "fractionalDegree" : key;
    const own = FORMAT_OF.get(`${parent}.${word}`) ?? FORMAT_OF.get(word) ?? FORMAT_VERSION;
    return Math.max(most, own, oldestFormat(value, key));
  }, 1);
}
