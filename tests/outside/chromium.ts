import { chromium } from "npm:playwright-core@1.66.1";
import { succeed } from "./support.ts";

export async function launchChromium() {
  const executablePath = (await succeed(["sh", "-c", "command -v chromium"])).trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
