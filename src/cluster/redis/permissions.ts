// What a Redis user must be allowed. It is asked at the start, since BullMQ retries a refused command for ever, and
// Redis 7.0 does not say which one a script was refused.
import type { Redis } from "npm:ioredis@6.2.0";
import { runNames } from "./protocol.ts";

/** The commands of gramkit and of BullMQ's scripts, by the least number of arguments that they take. */
const COMMANDS = [
  "info",
  "del exists get hgetall incr llen mget pttl scan scard select smembers subscribe ttl unlink unsubscribe zcard zpopmin",
  "bzpopmin expire hdel hget hmget lpos lpush rpoplpush rpush sadd set srem zrem zscore",
  "hincrby hmset hset lrange lrem xtrim zadd zrange zrangebyscore",
  "xadd",
];

/** Redis 6 lacks this function, and so is taken to allow everything. */
const REFUSED_SCRIPT = `
local refused = {}
for index, call in ipairs(cjson.decode(ARGV[1])) do
  if redis.acl_check_cmd and not redis.acl_check_cmd(unpack(call)) then table.insert(refused, index - 1) end
end
return refused`;

/** The commands that the user lacks, as an ACL rule names them. It throws if even asking is refused. */
export async function refusedCommands(redis: Redis): Promise<string[]> {
  const { data: key, channel } = runNames(redis.options.db!, "0".repeat(32));
  const calls = COMMANDS.flatMap((names, count) =>
    names.split(" ").map((
      name,
    ) => [name, ...Array<string>(count).fill(name.endsWith("subscribe") ? channel : key)])
  );
  calls.push(["evalsha", "0", "0"], ["pubsub|numsub"]);
  // These two tell a lack of channels or keys from a lack of commands.
  await redis.publish(channel, "");
  const spelt = calls.map(([name, ...args]) => [...name.split("|"), ...args]);
  const refused = await redis.eval(REFUSED_SCRIPT, 1, key, JSON.stringify(spelt)) as number[];
  return refused.map((index) => calls[index][0]).sort();
}
