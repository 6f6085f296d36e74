/** The manual's alert rules, run by Prometheus's own tool. */

import { scratch, succeed } from "../_cli.ts";
import { documented } from "../prices/_manual.ts";

const ETH = 'model="ETH/USD"';

/** Three hours of one series, a sample a minute. */
const series = (name, instance, labels, values) => ({
  series: `${name}{${[`job="webapi"`, `instance="${instance}"`, labels ?? []].flat()}}`,
  values: `${values}x180`,
});

/** Checks that, after that time, just these alerts fire, each as "name instance". */
async function assertFiring(rules, input, firing) {
  using folder = scratch();
  const samples = firing.map((one) => one.split(" ")).map(([name, instance]) => ({
    labels: `{alertname="${name}", instance="${instance}"}`,
    value: 1,
  }));
  const expr = 'count by (alertname, instance) (ALERTS{alertstate="firing"})';
  const test = {
    interval: "1m",
    input_series: input,
    promql_expr_test: [{ expr, eval_time: "3h", exp_samples: samples }],
  };
  const suite = { rule_files: [folder.file("rules.yml", rules)], tests: [test] };
  await succeed(
    folder.path,
    "promtool",
    "test",
    "rules",
    folder.file("test.yml", JSON.stringify(suite)),
  );
}

Deno.test("the rules on prices fire for the consumer that has the fault, and for no other", async () => {
  const consumer = (name, { models = 1, eth = "1850+1", fresh = 3, far = 0.001, frozen = 60 }) => [
    series("up", name, undefined, "1+0"),
    series("webapi_quorum", name, undefined, "2+0"),
    series("webapi_priced_models", name, undefined, `${models}+0`),
    series("webapi_feed_deviation_ratio", name, 'feed="0x1"', `${far}+0`),
    series("webapi_feed_frozen_seconds", name, 'feed="0x1"', `${frozen}+0`),
    ...fresh ? [series("webapi_model_fresh_prices", name, ETH, `${fresh}+0`)] : [],
    ...eth ? [series("webapi_median_price", name, ETH, eth)] : [],
  ];
  await assertFiring(documented("alert:", {}), [
    ...consumer("sound", {}),
    ...consumer("empty", { models: 0, eth: null, fresh: 0 }),
    ...consumer("short", { eth: null, fresh: 1 }),
    ...consumer("far", { far: 0.05 }),
    ...consumer("frozen", { frozen: 3600 }),
    ...consumer("still", { eth: "1850+0" }),
    series("up", "down", undefined, "0+0"),
  ], [
    "NoPrices empty",
    "NoEthPrice empty",
    "NoQuorum short",
    "NoEthPrice short",
    "FeedFarOff far",
    "FeedFrozen frozen",
    "EthPriceFrozen still",
    "ConsumerDown down",
  ]);
});

Deno.test("the rules on lists fire for one that cannot be read, and one whose node is stuck", async () => {
  const consumer = (name, stale, block) => [
    series("webapi_list_stale_seconds", name, 'source="0x1"', stale),
    series("webapi_list_block", name, 'source="0x1"', block),
  ];
  await assertFiring(documented("alert: List", {}, "docs/deploy.md"), [
    ...consumer("sound", "0+0", "100+5"),
    ...consumer("failing", "0+60", "100+0"),
    ...consumer("stuck", "0+0", "100+0"),
  ], ["ListNotRefreshed failing", "ListStuck failing", "ListStuck stuck"]);
});
