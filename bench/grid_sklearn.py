"""Scores a grid-searched Gaussian SVM on given splits. Argument: a JSON file written by auto.ts."""
import json
import sys
import time

import numpy
from sklearn.compose import ColumnTransformer, TransformedTargetRegressor
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import SVC, SVR

with open(sys.argv[1]) as file:
    job = json.load(file)
regress = job["task"] == "regress"
labels = numpy.array(job["labels"], dtype=float if regress else None)
rows = numpy.array([[numpy.nan if cell is None else cell for cell in column] for column in job["columns"]], dtype=object).T
text = [j for j, cell in enumerate(rows[0]) if isinstance(cell, str)]
# SVR with C above 128 on standardised targets runs for many minutes per split, so its grid sits lower.
grid = {"C": 2.0 ** (numpy.arange(-3, 12, 2) - 4 * regress), "gamma": 2.0 ** numpy.arange(-13, 2, 2)}

scores, start = [], time.perf_counter()
for train, test in job["splits"]:
    folds = (KFold if regress else StratifiedKFold)(5, shuffle=True, random_state=0)
    search = GridSearchCV(SVR() if regress else SVC(), grid, cv=folds, n_jobs=job["threads"])
    # The columns are prepared once per split and not once per grid point, which favours this peer's time.
    columns = ColumnTransformer(
        [("text", OneHotEncoder(handle_unknown="ignore"), text)],
        remainder=make_pipeline(SimpleImputer(), StandardScaler()),
        sparse_threshold=0,
    )
    model = make_pipeline(columns, TransformedTargetRegressor(search, transformer=StandardScaler()) if regress else search)
    scores.append(model.fit(rows[train], labels[train]).score(rows[test], labels[test]))
print(json.dumps({"score": numpy.mean(scores), "seconds": time.perf_counter() - start}))
