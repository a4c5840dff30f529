// The table of a TC's DCs. It names no keys, which only `noticedb layout list` shows.

import { bytes, seconds } from "./units.js";

const ATTACHED = "tc.dcs.attached@";

function cellsOf(address, metrics) {
  const figure = (name) => metrics[`tc.dcs.${name}@${address}`] ?? 0;
  const arriving = `receiving, ${bytes.format(metrics["tc.layout.loaded-bytes"])} so far`;
  const state = figure("incoming-ranges") ? arriving : "serving";
  return [
    address,
    figure("attached") ? state : "away or catching up",
    figure("ranges"),
    bytes.format(figure("file-bytes")),
    figure("lag-millis") ? seconds.format(figure("lag-millis") / 1000) : "none",
  ];
}

export function showDcs(metrics) {
  const addresses = Object.keys(metrics)
    .filter((name) => name.startsWith(ATTACHED))
    .map((name) => name.slice(ATTACHED.length));
  const table = document.getElementById("dcs");
  table.hidden = addresses.length === 0;
  table.tBodies[0].replaceChildren();
  for (const address of addresses) {
    const row = table.tBodies[0].insertRow();
    cellsOf(address, metrics).forEach((text) => (row.insertCell().textContent = text));
  }
}
