// Which rows a table shows, and in what order.

import { TRIAGE } from "../../../report/static/core/incident.js";
import { fieldOf, outcomeOf, PLAN } from "./columns.js";

const compareText = new Intl.Collator("en", { numeric: true }).compare;

/**
 * As in a spreadsheet, rows keep their places until `arrange` sorts and filters them again. So an
 * edit never moves or hides a row under the user's hands, and a new row comes last.
 */
export function rowOrder(scenario, table) {
  let [places, hidden] = [new Map(), new Set()];
  const order = {
    sort: null, // {name, descending}
    filter: "",
    arrange(records, columns) {
      const wanted = order.filter.trim().toLowerCase();
      const texts = (record) => [
        ...columns.map(({ name }) => record[fieldOf(name)]),
        outcomeOf(scenario, table, record.key).text,
        record.marks,
      ];
      const isHidden = (record) => !texts(record).some((one) => one.toLowerCase().includes(wanted));
      hidden = new Set(wanted ? records.filter(isHidden).map(({ key }) => key) : []);
      places = new Map(order.sort ? sorted(records).map(({ key }, k) => [key, k]) : []);
    },
    shown(records) {
      const place = ({ key }) => places.get(key) ?? places.size;
      return records.filter(({ key }) => !hidden.has(key)).sort((a, b) => place(a) - place(b));
    },
  };

  function sorted(records) {
    const { name, descending } = order.sort;
    const valueIn = (record) => {
      if (name === PLAN) return String(outcomeOf(scenario, table, record.key).rank);
      const text = record[fieldOf(name)] ?? "";
      return name === "triage" ? String(TRIAGE.indexOf(text)) : text;
    };
    return records
      .map((record) => ({ key: record.key, value: valueIn(record) }))
      .sort(({ value: a }, { value: b }) => (a - b || compareText(a, b)) * (descending ? -1 : 1));
  }
  return order;
}
