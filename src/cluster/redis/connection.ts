// What the coordinator's and the worker's threads both do with Redis. Only those threads load it.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { isIP } from "node:net";
import { Redis } from "npm:ioredis@6.2.0";
import { VERSION } from "../../core/version.ts";
import { type Address, describeAddress, withoutSecrets } from "./address.ts";
import { refusedCommands } from "./permissions.ts";
import { KEPT_SECONDS } from "./protocol.ts";

/** Seconds within which a working server has answered anything small. */
export const ANSWER_SECONDS = 5;

/** The name of a run or a job. */
export function hashOf(kind: string, bytes: Uint8Array): string {
  return createHash("sha256").update(`${VERSION}\n${kind}\n`).update(bytes).digest("hex").slice(0, 32);
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** What `work` gives, or nothing if it takes too long. Commands wait for as long as a server is away. */
export async function within<Result>(seconds: number, work: Promise<Result>): Promise<Result | undefined> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    return await Promise.race([
      work,
      new Promise<undefined>((resolve) => timer = setTimeout(() => resolve(undefined), 1000 * seconds)),
    ]);
  } finally {
    clearTimeout(timer);
  }
}

export function causeOf(error: unknown, address: Address): string {
  const { message, code } = error as { message?: string; code?: string };
  return withoutSecrets(
    code === "ECONNREFUSED"
      ? "the connection was refused"
      : message?.replace(/^NOAUTH .*/s, "it wants a password") || String(code ?? error),
    address,
  );
}

function refusal(address: Address, commands: readonly string[]): Error {
  const names = commands.map((name) => name.replace("|", " ").toUpperCase()).join(", ");
  const rules = commands.map((name) => `+${name}`).join(" ");
  return new Error(
    `Cannot use ${describeAddress(address)}: its user may not run ${names}; add ${rules} to that user's ACL`,
  );
}

/** A first failure is final. A connection that is lost later is tried again for as long as it takes. */
async function connect(
  address: Address,
  prepare?: (redis: Redis) => Promise<unknown>,
  enableReadyCheck = true,
): Promise<Redis> {
  const { host, port, db, isTls, username, password } = address;
  let wasReady = false, failure: unknown;
  const redis = new Redis({
    ...{ host, port, db, username, password, enableReadyCheck },
    tls: isTls ? { servername: isIP(host) ? undefined : host } : undefined,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: (attempts) => wasReady ? Math.min(2000, 100 * attempts) : null,
  });
  redis.on("error", (error) => failure ??= error);
  const greet = async (): Promise<boolean> => {
    await redis.connect();
    await redis.select(db);
    await prepare?.(redis);
    return true;
  };
  wasReady = await within(ANSWER_SECONDS, greet()).catch((error) => void (failure ??= error)) ?? false;
  if (wasReady) return redis;
  redis.disconnect();
  const cause = failure ? causeOf(failure, address) : `it gave no answer in ${ANSWER_SECONDS} s`;
  const [, command] = /NOPERM .* to run the '(.+?)' command/.exec(cause) ?? [];
  if (command) throw refusal(address, [command]);
  const hint = /password/.test(cause)
    ? "check the password"
    : /NOPERM/.test(cause)
    ? "the user needs the keys and channels gramkit:*"
    : /certificate/i.test(cause)
    ? "name your own authority in DENO_CERT or NODE_EXTRA_CA_CERTS"
    : "check that it runs there, and whether it wants rediss://";
  throw new Error(`Cannot reach ${describeAddress(address)}: ${cause.replace(/\.$/, "")}; ${hint}`);
}

/** A connection answers in order, so whatever must be prompt may not share one with large values. */
export interface Connections {
  /** For locks and roll calls. */
  readonly redis: Redis;
  /** For data, inputs and results, which may take any time. */
  readonly freight: Redis;
  readonly subscriber: Redis;
}

async function checkPermissions(address: Address): Promise<void> {
  let refused: readonly string[] = [];
  const ask = async (redis: Redis): Promise<void> => {
    // Any other trouble, such as a server that is still loading, is left to the connections that follow.
    refused = await refusedCommands(redis).catch((error) =>
      /^NOPERM/.test(error.message) ? Promise.reject(error) : []
    );
  };
  // The check for readiness would print a warning of its own about INFO.
  (await connect(address, ask, false)).disconnect();
  if (refused.length > 0) throw refusal(address, refused);
}

export async function connectAll(address: Address, channel: string): Promise<Connections> {
  await checkPermissions(address);
  const subscriber = await connect(address, (redis) => redis.subscribe(channel));
  return { subscriber, redis: await connect(address), freight: await connect(address) };
}

export async function keysUnder(redis: Redis, start: string): Promise<string[]> {
  const keys = new Set<string>();
  let cursor = "0";
  do {
    const [next, found] = await redis.scan(cursor, "MATCH", `${start}*`, "COUNT", 5000);
    for (const key of found) keys.add(key);
    cursor = next;
  } while (cursor !== "0");
  return [...keys];
}

/** Lets keys expire a day from now. Locks keep their own short lives. */
export async function keepForNow(redis: Redis, keys: readonly string[]): Promise<void> {
  await Promise.all(
    keys.filter((key) => !/:(lock|stalled-check)$/.test(key)).map((key) => redis.expire(key, KEPT_SECONDS)),
  );
}

export async function hasSubscribers(redis: Redis, channel: string): Promise<boolean> {
  const [, count] = await redis.pubsub("NUMSUB", channel);
  return Number(count) > 0;
}
