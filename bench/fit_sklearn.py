"""One timed SVC fit and prediction. Arguments: FOLDER WIDTH C GAMMA CACHE_MB TOLERANCE dense|sparse [ONEDAL_THREADS]"""
import json
import resource
import sys
import time

import numpy
import scipy.sparse

folder, layout = sys.argv[1], sys.argv[7]
width, cost, gamma, cache, tolerance = map(float, sys.argv[2:7])
if len(sys.argv) > 8:
    from sklearnex.svm import SVC

    threads = {"n_jobs": int(sys.argv[8])}
else:
    from sklearn.svm import SVC

    threads = {}


def load(part: str) -> tuple:
    path = f"{folder}/{part}"
    values, labels = numpy.fromfile(f"{path}.{layout}"), numpy.fromfile(f"{path}.labels")
    if layout == "dense":
        return values.reshape(-1, int(width)), labels
    indices, starts = (numpy.fromfile(f"{path}.{name}", dtype=numpy.int32) for name in ("indices", "starts"))
    return scipy.sparse.csr_matrix((values, indices, starts), shape=(len(labels), int(width))), labels


data, labels = load("train")
start = time.perf_counter()
model = SVC(C=cost, gamma=gamma, cache_size=cache, tol=tolerance, **threads).fit(data, labels)
fit = time.perf_counter() - start
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
test_data, test_labels = load("test")
start = time.perf_counter()
accuracy = (model.predict(test_data) == test_labels).mean()
print(json.dumps({"fit": fit, "predict": time.perf_counter() - start, "accuracy": accuracy, "fitMegabytes": megabytes}))
