// The background thread as a module of its own, for the bundlers that give a web worker its own bundle.
import { serveErrands } from "./errands.ts";

const scope = globalThis as unknown as {
  postMessage(message: unknown): void;
  onmessage(event: { data: unknown }): void;
};

serveErrands({
  post: (message) => scope.postMessage(message),
  listen: (listener) => scope.onmessage = ({ data }) => listener(data),
});
