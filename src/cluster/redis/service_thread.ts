// The helper thread of `runRedisWorker`. It answers roll calls, and joins and leaves the runs that they name.
import { VERSION } from "../../core/version.ts";
import type { Caller } from "../helper_thread.ts";
import { startSupervisor } from "../supervisor.ts";
import { describeAddress } from "./address.ts";
import { ANSWER_SECONDS, connectAll, hasSubscribers, keepForNow, keysUnder, within } from "./connection.ts";
import { type Answer, parseMessage, PREFIX, type RollCall, rollCallChannel, runNames } from "./protocol.ts";
import { RunWorker, type Workshop } from "./run_worker.ts";
import type { ServiceSettings } from "./worker.ts";

/** A run is left once no coordinator has named it for this many lock times. */
const ABANDONED_LOCKS = 3;
const RUN_ID = /^[0-9a-f]{32}$/;

class Service {
  readonly #shop: Workshop;
  readonly #runs = new Map<string, RunWorker>();
  readonly #versions = new Set([VERSION]);
  #sessions = 0;
  #isStopping = false;

  constructor(shop: Workshop) {
    this.#shop = shop;
    shop.supervisor.listen((reply) => {
      for (const run of this.#runs.values()) if (run.session === reply.session) run.hear(reply);
    });
  }

  async #leave(id: string): Promise<void> {
    const run = this.#runs.get(id);
    this.#runs.delete(id);
    await run?.leave();
  }

  async answer({ id, version, replyTo, runs, ended }: RollCall): Promise<void> {
    const { redis, settings, note } = this.#shop;
    if (this.#isStopping) return;
    if (!this.#versions.has(version)) {
      note(`A coordinator of gramkit ${version} is passed over, since this is ${VERSION}`);
    }
    this.#versions.add(version);
    if (version === VERSION) {
      for (const run of runs.filter((run) => RUN_ID.test(run))) {
        if (!this.#runs.has(run)) this.#runs.set(run, new RunWorker(run, this.#sessions++, this.#shop));
        this.#runs.get(run)!.lastHeard = performance.now();
      }
      if (ended !== undefined) await this.#leave(ended);
    }
    await redis.publish(
      replyTo,
      JSON.stringify({ id, version: VERSION, slots: settings.workers } satisfies Answer),
    );
  }

  /** BullMQ's keys never expire by themselves, so those of runs that have no coordinator are given a day. */
  async sweep(): Promise<void> {
    const { redis, settings } = this.#shop;
    await Promise.all((await keysUnder(redis, `${PREFIX}:`)).map(async (key) => {
      const [, run] = key.split(":");
      if (!RUN_ID.test(run) || await redis.ttl(key) !== -1) return;
      if (!await hasSubscribers(redis, runNames(settings.address.db, run).channel)) {
        await keepForNow(redis, [key]);
      }
    }));
  }

  async leaveAbandoned(): Promise<void> {
    const { redis, settings: { lockTime }, note } = this.#shop;
    const oldest = performance.now() - 1000 * (1 + ABANDONED_LOCKS * lockTime);
    for (const [id, run] of this.#runs) {
      if (run.isBusy || run.lastHeard > oldest || redis.status !== "ready") continue;
      await this.#leave(id);
      await this.sweep();
      note(`Left the run ${id.slice(0, 8)}, whose coordinator is silent`);
    }
  }

  async stop(): Promise<void> {
    this.#isStopping = true;
    await Promise.all([...this.#runs.keys()].map((id) => this.#leave(id)));
    await this.sweep();
  }
}

export default async function serveQueues(
  { settings, listen, reply }: Caller<ServiceSettings>,
): Promise<void> {
  const { address, workers } = settings, server = describeAddress(address);
  const note = (note: string): void => reply({ note });
  const { redis, freight, subscriber } = await connectAll(address, rollCallChannel(address.db));
  const supervisor = startSupervisor(workers, new URL(settings.workerEntry));
  const service = new Service({ redis, freight, supervisor, settings, note });
  let isConnected = true;
  // Each run's BullMQ worker listens to the connection too.
  redis.setMaxListeners(0);
  redis.on("reconnecting", () => {
    if (isConnected) note(`Lost ${server}; trying again`);
    isConnected = false;
  });
  redis.on("ready", () => {
    isConnected = true;
    note(`Reached ${server} again`);
  });
  subscriber.on("message", (_channel: string, text: string) => {
    const call = parseMessage<RollCall>(text);
    if (call) service.answer(call).catch(() => {});
  });
  setInterval(() => service.leaveAbandoned().catch(() => {}), 1000);
  listen(async () => {
    subscriber.disconnect();
    await within(isConnected ? ANSWER_SECONDS : 0, service.stop()).catch(() => {});
    supervisor.send({ type: "quit" });
    reply({});
  });
  service.sweep().catch(() => {});
  note(
    `gramkit ${VERSION} is ready for ${workers === 1 ? "a job" : `${workers} jobs`} at a time from ${server}`,
  );
}
