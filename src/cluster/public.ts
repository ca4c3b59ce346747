// What is public here. The root takes it from this file, since `mod.ts` also names packages.
export { redisExecutor, type RedisOptions } from "./redis/executor.ts";
export { type RedisWorkerOptions, runRedisWorker } from "./redis/worker.ts";
export type { WorkerExecutor } from "./remote_executor.ts";
export { workerExecutor } from "./worker_executor.ts";
export {
  type ColumnOf,
  type FeatureOf,
  type InputOf,
  type ReasonOptions,
  TableModel,
} from "./background/table_model.ts";
export type { BackgroundOptions } from "./background/thread.ts";
export { train, type TrainOptions } from "./background/train.ts";
