/** List files that a job writes again and again. */

import assert from "node:assert/strict";
import { LiveList } from "../../../cli/lists/live_list.ts";
import { scratch } from "../../_cli.ts";
import { eventually, recordingLogger } from "../../_transport.ts";

/** Follows a file that lists "old.example", while `job` runs each `period` milliseconds. */
async function follow(period, job) {
  const stack = new DisposableStack();
  const folder = stack.use(scratch());
  const log = recordingLogger();
  const list = stack.use(new LiveList("list", log));
  const path = folder.file("list", "old.example");
  await list.followFile(path, (item) => item);
  const seen = [];
  list.onItems((items) => seen.push(items.join()));
  const file = {
    rename: (text) => Deno.renameSync(folder.file("next", text), path),
    rewrite: (text) => folder.file("list", text),
    append: (text) => Deno.writeTextFileSync(path, text, { append: true }),
  };
  let runs = 0;
  stack.adopt(setInterval(() => job(file, runs++), period), clearInterval);
  return Object.assign(stack, { seen, log: log.entries });
}

const JOBS = {
  "renamed each second": [1000, (file) => file.rename("new.example")],
  "renamed with a new comment": [
    30,
    (file, n) => file.rename(`# ${n}\nnew.example`),
  ],
  "renamed with another list": [
    700,
    (file, n) => file.rename(`new.example\nn${n}.example`),
  ],
  "rewritten each second": [
    1000,
    (file, n) => file.rewrite(`new.example\nn${n % 10}.example`),
  ],
  "rewritten longer each second": [
    1000,
    (file, n) => file.rewrite(`new.example\n#${"-".repeat(n)}`),
  ],
  "rewritten with a new comment": [
    30,
    (file, n) => file.rewrite(`# ${n}\nnew.example`),
  ],
};

Deno.test("a list that a job replaces again and again is read", async () => {
  await Promise.all(
    Object.entries(JOBS).map(async ([name, [period, job]]) => {
      using followed = await follow(period, job);
      await eventually(
        () => followed.seen.at(-1).startsWith("new.example"),
        name,
        20_000,
      );
    }),
  );
});

Deno.test("a wrong list that a job keeps replacing is reported once", async () => {
  let runs;
  using followed = await follow(
    200,
    (file, n) => (runs = n, file.rename("{}")),
  );
  await eventually(() => followed.log.length > 0, "an error", 20_000);
  const reportedAt = runs;
  await eventually(() => runs > reportedAt + 10);
  assert.deepEqual(followed.log.map(({ level }) => level), ["error"]);
});

Deno.test("a list that is never whole is not read, and the log says so", async () => {
  const jobs = [
    (file, n) => file.append(`\nn${n}.example`),
    (file) => file.rewrite(""),
  ];
  await Promise.all(jobs.map(async (job) => {
    using followed = await follow(200, job);
    await eventually(() => followed.log.length > 0, "a warning", 20_000);
    assert.match(followed.log[0].text, /keeps changing/);
    assert.deepEqual(followed.seen, ["old.example"]);
  }));
});
