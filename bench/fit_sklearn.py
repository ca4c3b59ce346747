"""One timed SVC fit and prediction. Arguments: FOLDER WIDTH C GAMMA CACHE_MB TOLERANCE dense|sparse"""
import json
import sys
import time

import numpy
import scipy.sparse
from sklearn.svm import SVC

folder, layout = sys.argv[1], sys.argv[7]
width, cost, gamma, cache, tolerance = map(float, sys.argv[2:7])


def load(part: str) -> tuple:
    rows = numpy.fromfile(f"{folder}/{part}.rows").reshape(-1, int(width))
    return scipy.sparse.csr_matrix(rows) if layout == "sparse" else rows, numpy.fromfile(f"{folder}/{part}.labels")


(data, labels), (test_data, test_labels) = load("train"), load("test")
start = time.perf_counter()
model = SVC(C=cost, gamma=gamma, cache_size=cache, tol=tolerance).fit(data, labels)
fitted = time.perf_counter()
predictions = model.predict(test_data)
predict = time.perf_counter() - fitted
print(json.dumps({"fit": fitted - start, "predict": predict, "accuracy": (predictions == test_labels).mean()}))
