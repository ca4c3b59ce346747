// A slow network on loopback.
import { once } from "node:events";
import { connect, createServer } from "node:net";

const TICK = 20;

/** One direction of a link. As under TCP, the connections that have bytes to send share its rate equally. */
function lane(bytesPerSecond) {
  const waiting = new Map();
  const timer = setInterval(() => {
    const share = Math.ceil(bytesPerSecond * TICK / 1000 / waiting.size);
    for (const [to, chunks] of waiting) {
      for (let left = share; left > 0 && chunks.length > 0;) {
        const chunk = chunks.shift(), sent = chunk.subarray(0, left);
        if (sent.length < chunk.length) chunks.unshift(chunk.subarray(left));
        left -= sent.length;
        self.carried += sent.length;
        if (to.writable) to.write(sent);
      }
      if (chunks.length === 0 || !to.writable) waiting.delete(to);
    }
  }, TICK);
  const self = {
    carried: 0,
    join(from, to) {
      from.on("data", (chunk) => waiting.set(to, [...waiting.get(to) ?? [], chunk]));
      from.on("error", () => {}).on("close", () => to.destroy());
    },
    stop: () => clearInterval(timer),
  };
  return self;
}

/** A proxy to a Redis of our own. `up` and `down` count the bytes that they have carried to it and from it. */
export async function slowLink(redis, bytesPerSecond) {
  const up = lane(bytesPerSecond), down = lane(bytesPerSecond), clients = [];
  const server = createServer((client) => {
    const target = connect(redis.port, "127.0.0.1");
    clients.push(client);
    up.join(client, target);
    down.join(target, client);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    ...{ up, down, url: redis.url.replace(/\d+$/, server.address().port) },
    [Symbol.dispose]() {
      for (const own of [up, down]) own.stop();
      for (const client of clients) client.destroy();
      server.close();
    },
  };
}
