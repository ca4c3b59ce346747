"""Times one dense operation, after a first run. Arguments: FOLDER ORDER OPERATION THREADS"""
import json
import sys
import time

import numpy
import scipy.linalg
import threadpoolctl

folder, order, operation, threads = sys.argv[1], int(sys.argv[2]), sys.argv[3], int(sys.argv[4])
general, symmetric, definite = (
    numpy.asfortranarray(numpy.fromfile(f"{folder}/{name}").reshape(order, order))
    for name in ("general", "symmetric", "definite")
)

# Each gives one number of its result, by which the two programs are compared.
run = {
    "product": lambda: (general @ symmetric)[-1, 0],
    "Cholesky": lambda: scipy.linalg.cholesky(definite, lower=True, check_finite=False)[-1, -1],
    "symmetric eigen": lambda: scipy.linalg.eigh(symmetric, driver="evd", check_finite=False)[0][-1],
    "generalized eigen": lambda: scipy.linalg.eigh(symmetric, definite, driver="gvd", check_finite=False)[0][-1],
    "LU": lambda: scipy.linalg.lu_factor(general, check_finite=False)[0][-1, -1],
    "QR": lambda: abs(scipy.linalg.qr(general, check_finite=False)[1][-1, -1]),
    "SVD": lambda: scipy.linalg.svd(general, check_finite=False)[1][0],
}[operation]

with threadpoolctl.threadpool_limits(threads):
    run()
    start = time.perf_counter()
    value = run()
    seconds = time.perf_counter() - start
kernels = [pool["architecture"] for pool in threadpoolctl.threadpool_info() if pool["internal_api"] == "openblas"]
print(json.dumps({"seconds": seconds, "value": float(value), "kernels": kernels[0]}))
