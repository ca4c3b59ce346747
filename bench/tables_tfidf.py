"""Logistic regression on TF-IDF weights of words and pieces of words, on one thread: tables_tfidf.py TASK TRAIN TEST.

It reads the first column, chooses C on every fifth row, and prints JSON as tables_catboost.py does.
"""
import json
import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy
import pandas
from scipy.sparse import hstack
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

start = time.process_time()
train, test = (pandas.read_csv(path, dtype=str, keep_default_na=False).to_numpy() for path in sys.argv[2:])
words = TfidfVectorizer(ngram_range=(1, 2), min_df=2, sublinear_tf=True)
pieces = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 5), min_df=3, sublinear_tf=True)
known = hstack([own.fit_transform(train[:, 0]) for own in (words, pieces)], format="csr")
new = hstack([own.transform(test[:, 0]) for own in (words, pieces)], format="csr")
labels, is_held = train[:, -1], numpy.arange(len(train)) % 5 == 0
losses = {}
for cost in (0.3, 3, 30):
    trial = LogisticRegression(C=cost, max_iter=300).fit(known[~is_held], labels[~is_held])
    losses[cost] = log_loss(labels[is_held], trial.predict_proba(known[is_held]), labels=trial.classes_)
model = LogisticRegression(C=min(losses, key=losses.get), max_iter=300).fit(known, labels)
values = model.predict_proba(new).tolist()
print(json.dumps({"classes": list(model.classes_), "values": values, "seconds": time.process_time() - start}))
