// The spec's rules, tested on one region under one name. report/reasons.py has made the tables.
//
// A rule has a `text` and the `regions` that it is about, the tested one first; and it `holds` or not.
import { data } from "dom";

const { labels, regions: drawn } = data.drawing;
const { regions, bounds, values, tables, pairs, offLattice, latticeLabels } = data.rules;
const placeOf = new Map(regions.map((region, place) => [region, place]));
const inLattice = new Set(latticeLabels);
const byLabel = (entries, keysOf) => {
  const lists = labels.map(() => []);
  for (const entry of entries) for (const label of new Set(keysOf(entry))) lists[label].push(entry);
  return lists;
};
const boundsOf = byLabel(bounds, ([label]) => [label]), pairsOf = byLabel(pairs, ([a, b]) => [a, b]);

export function boundsOn(label, region) {
  const place = placeOf.get(region), off = inLattice.has(label) && offLattice[region];
  const rules = boundsOf[label].map(([, text, value, bits]) =>
    ({ text: `${text}; this region's is ${values[value][place]}`, regions: [region], holds: bits[place] === "1" }));
  return off ? [...rules, { text: `${off} on the grid`, regions: [region], holds: false }] : rules;
}

// Against the other regions under their `names`; the nearest of those first.
export function relationsOn(label, region, names) {
  const carriers = byLabel([...names].filter(([other]) => other !== region && placeOf.has(other)), ([, own]) => [own]);
  const rules = pairsOf[label].flatMap(([a, b, table, weight]) =>
    carriers[a === label ? b : a].map(([other]) => {
      const [verb, limit, bits] = tables[table], [r, s] = a === label ? [region, other] : [other, region];
      const holds = bits[placeOf.get(r) * regions.length + placeOf.get(s)] === "1";
      const price = weight && !holds ? `, which costs ${weight}` : "";
      const text = `${labels[a]} ${weight ? "should" : "must"} ${verb} ${labels[b]}${limit}${price}`;
      return { text, regions: [region, other], holds, isSoft: Boolean(weight) };
    }));
  const [x, y] = drawn[region].anchors[0] ?? [0, 0];
  const apart = ({ regions: [, other] }) => Math.hypot(...(drawn[other].anchors[0] ?? [x, y]).map((at, axis) => at - [x, y][axis]));
  return rules.sort((one, other) => apart(one) - apart(other));
}
