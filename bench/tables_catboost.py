"""CatBoost with its defaults on one thread: tables_catboost.py TASK TRAIN TEST [LEVEL | shapley].

Prints JSON with the predictions, and the CPU seconds from reading the files to the last prediction. It is told which
columns are categories, and gets each date as a time, an hour, a weekday and a day of the year. With LEVEL it
adds half the width of a conformal interval, from the errors of five folds, run until 900 rows are tested as ours are.
With shapley it adds the seconds that two threads take for the Shapley values of the test rows.
"""
import json
import math
import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
import catboost
import pandas

DATE = r"\d{4}-?\d\d-?\d\d|\d\d?/\d\d?/\d{4}"


def features(column):
    if pandas.api.types.is_numeric_dtype(column):
        return [column]
    if column.dropna().astype(str).str.match(DATE).mean() <= 0.95:
        return [column.fillna("").astype(str).astype("category")]
    moments = pandas.to_datetime(column, errors="coerce", format="mixed", utc=True)
    seconds = (moments - pandas.Timestamp(0, tz="UTC")).dt.total_seconds()
    return [seconds, moments.dt.hour, moments.dt.weekday, moments.dt.dayofyear]


task, train_path, test_path, *more = sys.argv[1:]
start = time.process_time()
label = pandas.read_csv(train_path, nrows=0).columns[-1]
train, test = (pandas.read_csv(path, converters={label: str}, low_memory=False) for path in (train_path, test_path))
rows = pandas.concat([train, test], ignore_index=True).drop(columns=label)
table = pandas.concat([own for name in rows for own in features(rows[name])], axis=1, ignore_index=True)
known, new = table[: len(train)], table[len(train) :]
settings = dict(thread_count=1, verbose=0, allow_writing_files=False, cat_features=list(table.select_dtypes("category")))
if task == "regression":
    model = catboost.CatBoostRegressor(**settings).fit(known, train[label].astype(float))
    result = {"classes": [], "values": [[value] for value in model.predict(new)]}
    if more and more != ["shapley"]:
        errors, targets = [], train[label].astype(float)
        for fold in range(5):
            if len(errors) < 900:
                held = known.index % 5 == fold
                part = catboost.CatBoostRegressor(**settings).fit(known[~held], targets[~held])
                errors += list(abs(part.predict(known[held]) - targets[held]))
        result["halfWidth"] = sorted(errors)[math.ceil(float(more[0]) * (len(errors) + 1)) - 1]
else:
    model = catboost.CatBoostClassifier(**settings).fit(known, train[label])
    result = {"classes": list(map(str, model.classes_)), "values": model.predict_proba(new).tolist()}
if more == ["shapley"]:
    began = time.perf_counter()
    model.get_feature_importance(catboost.Pool(new, cat_features=settings["cat_features"]), type="ShapValues", thread_count=2)
    result["shapleySeconds"] = time.perf_counter() - began
print(json.dumps({**result, "seconds": time.process_time() - start}))
