import assert from "node:assert/strict";
import { jsonCodec } from "../../mod.ts";
import * as t from "../_transport.ts";

/** Type-checks a program. Each `@ts-expect-error` in it must find its error. */
async function check(program) {
  const path = await Deno.makeTempFile({ suffix: ".ts" });
  const from = JSON.stringify(import.meta.resolve("../../webapi/mod.ts"));
  const imports = `import { type Codec, jsonCodec, textCodec, WebAPI } from ${from};`;
  await Deno.writeTextFile(path, imports + program);
  const args = ["check", "--config", `${import.meta.dirname}/../../deno.json`, path];
  const { success, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  await Deno.remove(path);
  assert.ok(success, new TextDecoder().decode(stderr));
}

Deno.test("a function that needs one topic takes any WebAPI that has it", () =>
  check(`
    function helper(_: WebAPI<{ news: Codec<string> }>) {}
    const two = new WebAPI({ topics: { news: textCodec, counts: jsonCodec<number>() } });
    helper(two);
    const _any: WebAPI = two;

    const lacking = new WebAPI({ topics: { other: textCodec } });
    const mistyped = new WebAPI({ topics: { news: jsonCodec<number>(), other: textCodec } });
    // @ts-expect-error
    helper(lacking);
    // @ts-expect-error
    helper(mistyped);
  `));

Deno.test("an async parse makes no codec at compile time, and every other parse does", () =>
  check(`
    // @ts-expect-error
    new WebAPI({ topics: { a: jsonCodec(async (value) => String(value)) } });
    // @ts-expect-error
    new WebAPI({ topics: { a: jsonCodec((value) => Promise.resolve(value)) } });

    const _text: Codec<string> = jsonCodec(String);
    const _loose: Codec<number> = jsonCodec((value) => value as any);
    const _untyped: Codec<number> = jsonCodec(String as any);
    const _none: Codec<unknown> = jsonCodec(() => { throw new Error("no"); });
    const _generic = <T>(parse: (value: unknown) => T): Codec<T> => jsonCodec(parse);
    jsonCodec((value) => value as any).encode(1);
    jsonCodec(String as any).encode(1);
  `));

Deno.test("a codec that works with promises cannot end the process", async () => {
  assert.throws(() => jsonCodec(async (value) => await value), /must not be async/);

  const reject = () => Promise.reject(new Error("bad"));
  const logger = t.recordingLogger();
  const topics = { a: jsonCodec(reject), b: { encode: t.utf8, decode: reject } };
  await using api = t.consumer({ topics, logger });
  const [got, own] = [t.tap(api), api.messages("b")];
  for (const topic of ["a", "b"]) await api.handler(await t.goRequest(["1"], { topic }));
  await t.sleep(5);
  assert.deepEqual(await got(), []);
  assert.match(logger.entries[0].cause, /must not be async/);
  await assert.rejects((await own.next()).value.message, /bad/);
});

Deno.test("a topic with options has its codec's messages, and with proofs each has one", () =>
  check(`
    const topics = { a: { codec: textCodec, proofs: true }, b: { codec: textCodec }, c: textCodec };
    const api = new WebAPI({ topics });
    const _any: WebAPI = api;
    const _plain: WebAPI<{ a: Codec<string> }> = api;
    api.broadcast("a", "text");
    // @ts-expect-error
    api.broadcast("a", 1);
    for await (const { message, proof } of api.messages("a")) message.at(proof().number);
    // @ts-expect-error
    for await (const { proof } of api.messages("b")) proof();
  `));
