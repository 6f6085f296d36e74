import { DecFixedPoint, DecFloatPoint, signDataPoint, signPrice } from "../mod.ts";
import { NOW } from "./_transport.ts";

export function signedPrice(by, val, { wat = "ETHUSD", at = NOW } = {}) {
  return signPrice({ wat, val: DecFixedPoint(val, 18), age: new Date(at) }, by);
}

export function signedTick(by, price, { model = "ETHUSD", at = NOW } = {}) {
  const value = { pair: "ETH/USD", price: DecFloatPoint(price) };
  return signDataPoint({ model, point: { value, time: new Date(at) } }, by);
}
