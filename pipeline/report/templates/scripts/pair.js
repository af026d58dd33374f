// A pair's young, by the arithmetic of pipeline/breeding/choosing.py on the table pool_pedigree.

const WELL_KNOWN = 0.85;
const UNLIKELY = 0.1;
const pool = embedded("pair");
const positions = new Map(pool?.ids.map((id, position) => [id, position]));
const pastPairs = pool?.pastPairs.map(([sire, dam, young, lastBirth, isLastMate, isEstablished]) =>
  ({sire, dam, young, lastBirth, isLastMate, isEstablished}));

// The share of an animal's genes that came through each place in the pedigree, where parents come first.
function genePaths(animal) {
  const shares = new Float64Array(positions.get(animal.id) + 1);
  shares[shares.length - 1] = 1;
  for (let at = shares.length - 1; at >= 0; at--) {
    if (pool.first[at] >= 0) shares[pool.first[at]] += pool.weight[at] * shares[at];
    if (pool.second[at] >= 0) shares[pool.second[at]] += (1 - pool.weight[at]) * shares[at];
  }
  return shares;
}

function youngOf(sire, dam) {
  const his = genePaths(sire), hers = genePaths(dam);
  const sum = added => his.reduce((total, share, at) => total + share * (hers[at] ?? 0) * added[at], 0);
  const shared = sum(pool.added), inbreeding = sire.known && dam.known ? shared / (sire.known * dam.known) : 0;
  const known = (sire.known + dam.known) / 2;
  // 1 − GD is the sum of k·f·k over every two animals, over (Σk)². The young adds a row, a column and itself.
  const withPool = pool.known * (sire.known * sire.meanKinship + dam.known * dam.meanKinship);
  const after = (pool.kinship * pool.known ** 2 + withPool + known ** 2 * (1 + inbreeding) / 2) / (pool.known + known) ** 2;
  const isCounted = pool.kinship !== null && !sire.isExcluded && !dam.isExcluded;
  return {inbreeding, recorded: sum(pool.recorded), known, change: isCounted ? pool.kinship - after : null};
}

// As in pipeline/breeding/chance.py. A pair that is not in the plan would live at the better of its two holders.
function chanceOf(sire, dam, isLastMate, plannedHolder) {
  const [his, hers] = [sire, dam].map(mate => pool.logOdds[positions.get(mate.id)]);
  if (his === null || hers === null) return null;
  const holders = plannedHolder ? [plannedHolder] : [sire.place, dam.place].filter(Boolean);
  const isUntried = holders.length > 0 && holders.every(holder => pool.untried.includes(holder));
  let logOdds = his + hers + pool.terms.new_pair + pool.terms.recommended + pool.terms.kept_from_breeding;
  if (isLastMate) logOdds += pool.terms.established;
  if (isUntried) logOdds += pool.terms.untried_holder;
  return 1 / (1 + Math.exp(-logOdds));
}

// The established mates that these two would be taken from.
function matesLeft(sire, dam, isEstablished) {
  if (isEstablished) return [];
  const sentence = (who, id, born) => `${who} would leave ${called(animalWithId.get(id) ?? {id})}; their last young was born on ${dated(born)}.`;
  const established = pastPairs.filter(pair => pair.isEstablished);
  return [
    ...established.filter(pair => pair.sire === sire.id).map(pair => sentence("He", pair.dam, pair.lastBirth)),
    ...established.filter(pair => pair.dam === dam.id).map(pair => sentence("She", pair.sire, pair.lastBirth)),
  ];
}

function pastWords(past) {
  if (!past) return "They have had no young together.";
  const last = past.lastBirth ? ` The last was born on ${dated(past.lastBirth)}.` : "";
  return `${past.isEstablished ? "They are an established pair." : "They are not a pair now."}${last}`;
}

function tile(id, tone, name, value, words, detail) {
  const made = element("li", {id, className: tone}, name, element("b", {}, words), element("small", {}, detail));
  made.dataset.value = value ?? "";
  return made;
}

function pairCautions(sire, dam, young, isEstablished) {
  return [
    ...matesLeft(sire, dam, isEstablished),
    young.recorded > young.inbreeding + 1e-9 && `They share ancestors of unknown origin, so inbreeding is at least ${fixed(young.recorded)}.`,
    young.known < WELL_KNOWN && `${young.known ? `Only ${percent(young.known)}` : "None"} of their ancestry is known, so they may be more closely related than this.`,
    ...[sire, dam].map(mate => mate.whyNoCandidate && `The plan does not pair ${called(mate)}: ${mate.whyNoCandidate}.`),
  ].filter(Boolean).join(" ");
}

function showPair() {
  const [sire, dam] = ["sire", "dam"].map(role => animalWithId.get(byId(role).value));
  if (!sire || !dam) return;
  const young = youngOf(sire, dam), {inbreeding, change} = young;
  const isClose = pool.limit !== null && Math.max(inbreeding, young.recorded) > pool.limit + 1e-9;
  const isBlind = !sire.known || !dam.known, isSure = young.known >= WELL_KNOWN;
  const digits = change ? Math.min(Math.max(3, 1 - Math.floor(Math.log10(Math.abs(100 * change)))), 8) : 3;
  const points = change === null ? "–" : `${change < 0 ? "−" : "+"}${fixed(Math.abs(100 * change), digits)} points`;
  const past = pastPairs.find(pair => pair.sire === sire.id && pair.dam === dam.id);
  const cautions = pairCautions(sire, dam, young, past?.isEstablished);
  const planned = pool.planned.findIndex(([his, hers]) => his === sire.id && hers === dam.id) + 1;
  const chance = chanceOf(sire, dam, past?.isLastMate, pool.planned[planned - 1]?.[2]);
  const places = sire.place && dam.place && (sire.place === dam.place ? ` Both are at ${sire.place}.` : ` He is at ${sire.place} and she is at ${dam.place}.`);
  byId("outcome").replaceChildren(
    paragraph("", linkTo(sire), " with ", linkTo(dam), planned ? ` is pair ${planned} of the draft plan.` : " is not a pair of the draft plan.", places),
    cautions && paragraph("caution", cautions),
    element("ul", {className: "outcome"},
      tile("pair-chance", chance !== null && chance < UNLIKELY ? "bad" : "", "Chance of young", chance, chance === null ? "–" : percent(chance),
        chance === null ? "Run this population again to estimate it." : "In a year, once they are together and of age."),
      tile("pair-young", "", "Their young so far", past?.young ?? 0, count(past?.young ?? 0), pastWords(past)),
      tile("young-inbreeding", isClose ? "bad" : isSure ? "good" : "unsure", "Inbreeding of their young", inbreeding,
        !isBlind ? fixed(inbreeding) : young.recorded ? `At least ${fixed(young.recorded)}` : "Unknown",
        isBlind ? "A mate's ancestry is not traced to any founder."
          : pool.limit === null ? "First cousins give 0.0625." : `The plan allows up to ${fixed(pool.limit)}.`),
      tile("diversity-change", change > 0 ? "good" : change < 0 ? "bad" : "", "Change in gene diversity", change, points,
        change !== null ? `From ${fixed(100 - 100 * pool.kinship, 3)}% to ${fixed(100 * (1 - pool.kinship + change), 3)}%.`
          : pool.kinship === null ? "The pool has no gene diversity to compare with." : "A mate is excluded from the pool."),
      tile("mean-kinships", "", "Mean kinship, his / hers", null, `${fixed(sire.meanKinship)} / ${fixed(dam.meanKinship)}`,
        pool.kinship === null ? "The pool has none." : `The pool's is ${fixed(pool.kinship)}. Low and alike is best.`),
      tile("young-known", isSure ? "" : "unsure", "Ancestry known", young.known, percent(young.known), "Of their young's genes.")));
}

function usePair() {
  byId("pair").classList.add("used");
  showPair();
}

function tryAsMate(animal) {
  byId(animal.sex === "male" ? "sire" : "dam").value = animal.id;
  usePair();
  byId("pair").scrollIntoView();
}

if (pool) {
  [["sire", "male"], ["dam", "female"]].forEach(([role, sex], side) => {
    const mates = animals.filter(animal => animal.sex === sex && animal.known !== null);
    for (const [label, isCandidate] of [["Fit to pair, lowest mean kinship first", true], ["Others", false]]) {
      const group = element("optgroup", {label});
      for (const mate of mates) if (!mate.whyNoCandidate === isCandidate) group.append(new Option(called(mate), mate.id));
      if (group.children.length) byId(role).append(group);
    }
    if (animalWithId.has(pool.planned[0]?.[side])) byId(role).value = pool.planned[0][side];
    byId(role).onchange = usePair;
  });
  showPair();
}
