"""One timed kernel PCA, whose eigenvectors are saved. Arguments: ROWS OUT WIDTH GAMMA COMPONENTS THREADS SOLVER"""
import sys
import time

import numpy
import threadpoolctl
from sklearn.decomposition import KernelPCA

rows = numpy.fromfile(sys.argv[1]).reshape(-1, int(sys.argv[3]))
model = KernelPCA(int(sys.argv[5]), kernel="rbf", gamma=float(sys.argv[4]), eigen_solver=sys.argv[7], random_state=0)
with threadpoolctl.threadpool_limits(int(sys.argv[6])):
    start = time.perf_counter()
    model.fit(rows)
    print(time.perf_counter() - start)
numpy.ascontiguousarray(model.eigenvectors_).tofile(sys.argv[2])
