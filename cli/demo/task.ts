/** What `deno task demo` runs. Through `main.ts`, Deno would first download what `send` needs. */

import { requireDeno } from "../../internal/runtime.ts";
import { runCommand, TASK_LAUNCHER } from "../shell/run.ts";
import { command } from "./command.ts";

requireDeno("The demo", "run `npx -y deno task demo`");
Deno.exit(await runCommand(command, Deno.args, TASK_LAUNCHER));
