// Steps that change rows. Each takes the world, its own random choices, and perhaps a transaction to write in.
import { VALUES } from './source.js';

/** A table and one of its rows that no open transaction has locked. A transaction that is given locks it. */
async function takeRow(source, random, transaction) {
  const table = random.pick(source.tables);
  const id = random.pick((await source.ids(table)).filter((each) => !source.isLocked(each)));
  transaction?.ids.push(id);
  return { table, id };
}

function updating(assignment) {
  return async ({ source }, random, transaction) => {
    const { table, id } = await takeRow(source, random, transaction);
    if (id === undefined) return;
    const change = `${assignment(source, random, id, transaction)}, changed = ${source.stamp(random)}`;
    await source.execute(`UPDATE ${table} SET ${change} WHERE id = ${id}`, transaction);
  };
}

export async function insert({ source }, random, transaction) {
  const ids = source.newIds(random.pick([1, 1, 2, 3]));
  transaction?.ids.push(...ids);
  const rows = ids.map((id) => source.newRow(random, id, source.stamp(random)));
  await source.insert(random.pick(source.tables), rows, transaction);
}

/** Inserts two rows with one cursor, which differ only in their key, or not at all where the table has none. */
export async function insertTwins({ source }, random, transaction) {
  const [id, otherId] = source.newIds(2);
  transaction?.ids.push(id, otherId);
  let changed = source.stamp(random);
  if (source.cursor.isSequence && changed !== 'NULL') {
    changed = (await source.execute(`SELECT ${changed} AS tick`, transaction))[0].tick;
  }
  const row = source.newRow(random, id, changed);
  const twin = source.hasKey ? { ...row, id: otherId, code: source.spell(random, otherId) } : row;
  await source.insert(random.pick(source.tables), [row, twin], transaction);
}

export const update = updating((source, random) => {
  const columns = Object.keys(VALUES).filter((name) => name in source.columns && random.chance(0.5));
  const outgrowsInteger = source.columns.amount === 'bigint' && random.chance(0.5);
  if (outgrowsInteger || columns.length === 0) return `amount = ${outgrowsInteger ? 5_000_000_000 : 60}`;
  return columns.map((name) => `${name} = ${random.pick(VALUES[name])}`).join(', ');
});

export const respellKey = updating((source, random, id) => `code = ${source.spell(random, id)}`);

export const changeKey = updating((source, random, _, transaction) => {
  const [id] = source.newIds(1);
  transaction?.ids.push(id);
  return `id = ${id}, code = ${source.spell(random, id)}`;
});

export async function remove({ source }, random, transaction) {
  const { table, id } = await takeRow(source, random, transaction);
  if (id !== undefined) await source.execute(`DELETE FROM ${table} WHERE id = ${id}`, transaction);
}

/** Deletes a row and inserts another with its key, perhaps in another spelling or in the other table. */
export async function replace({ source }, random) {
  const { table, id } = await takeRow(source, random);
  if (id === undefined) return;
  await source.execute(`DELETE FROM ${table} WHERE id = ${id}`);
  await source.insert(random.pick(source.tables), [source.newRow(random, id, source.stamp(random))]);
}

/** Inserts a row with a key that the source once had. */
export async function reuseKey({ source }, random) {
  const taken = (await Promise.all(source.tables.map((table) => source.ids(table)))).flat();
  const used = Array.from({ length: source.lastId }, (_, index) => index + 1);
  const id = random.pick(used.filter((each) => !taken.includes(each) && !source.isLocked(each)));
  if (id === undefined) return;
  await source.insert(random.pick(source.tables), [source.newRow(random, id, source.stamp(random))]);
}

export async function changeLookUp({ source }, random) {
  const region = random.pick(['north', 'south', 'east']);
  await source.execute(`DELETE FROM zones WHERE region = '${region}'`);
  const label = random.pick(['wet', 'dry', 'mild', undefined]);
  if (label) await source.execute(`INSERT INTO zones VALUES ('${region}', '${label}')`);
}

function write(world, random, transaction) {
  const steps = world.insertOnly ? [insert, insertTwins] : [insert, insert, update, update, remove, changeKey];
  return random.pick(steps)(world, random, transaction);
}

/** Leaves a transaction open, and commits a later row past it. One that has not written yet may do so when it ends. */
export async function beginTransaction(world, random) {
  world.transactions += 1;
  const transaction = await world.source.begin(`T${world.transactions}`);
  if (random.chance(0.8)) await write(world, random, transaction);
  await insert(world, random);
}

export async function endTransaction(world, random) {
  const transaction = random.pick(world.source.open);
  if (!transaction) return;
  if (transaction.ids.length === 0 || random.chance(0.2)) await write(world, random, transaction);
  await world.source.end(transaction, random.chance(0.9) ? 'COMMIT' : 'ROLLBACK');
}
