# Rscript udpipe.R train MODEL TREEBANK: a model of the usual size, with one pass of each learner.
# Rscript udpipe.R annotate MODEL TEXT: prints the seconds of annotating the text, after loading the model.
arguments <- commandArgs(trailingOnly = TRUE)
if (arguments[1] == "train") {
  invisible(udpipe::udpipe_train(
    file = arguments[2], files_conllu_training = arguments[3],
    annotation_tokenizer = list(epochs = 1), annotation_tagger = list(iterations = 1),
    annotation_parser = list(iterations = 1)
  ))
} else {
  model <- udpipe::udpipe_load_model(arguments[2])
  text <- readChar(arguments[3], file.size(arguments[3]), useBytes = TRUE)
  Encoding(text) <- "UTF-8"
  cat(system.time(udpipe::udpipe_annotate(model, text))[["elapsed"]])
}
