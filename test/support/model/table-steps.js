// Steps that change whole tables. Each would wait for the open transactions, so it commits them first.

function altering(step) {
  return async (world, random) => {
    await world.source.commitAll();
    await step(world.source, random);
  };
}

async function onEachTable(source, statement) {
  for (const table of source.tables) await source.execute(statement(table));
}

async function empty(source, random, table) {
  if (random.chance(0.5)) {
    await source.execute(`TRUNCATE TABLE ${table}`);
    return;
  }
  await source.execute(`DROP TABLE ${table}`);
  await source.createTable(table);
}

/** Sets the sequence back to just above the highest cursor that is left, as a restore does. */
async function rewindSequence(source) {
  if (!source.cursor.isSequence) return;
  let highest = 999;
  for (const table of source.tables) {
    const [{ tick }] = await source.session.query(`SELECT max(changed) AS tick FROM ${table}`);
    highest = Math.max(highest, Number(tick));
  }
  await source.execute(`ALTER SEQUENCE ticks RESTART WITH ${highest + 1}`);
}

/** A default gives every row a value, and moves no cursor. */
export const addColumn = altering(async (source, random) => {
  source.addedColumns += 1;
  const name = `extra${source.addedColumns}`;
  const fallback = random.pick(['', ' DEFAULT 7']);
  source.columns[name] = 'integer';
  await onEachTable(source, (table) => `ALTER TABLE ${table} ADD ${name} integer${fallback}`);
});

export const dropColumn = altering(async (source, random) => {
  const name = random.pick(Object.keys(source.columns).filter((each) => /^(note|extra)/.test(each)));
  if (!name) return;
  delete source.columns[name];
  await onEachTable(source, (table) => `ALTER TABLE ${table} DROP COLUMN ${name}`);
});

export const widenColumn = altering(async (source) => {
  source.columns.amount = 'bigint';
  await onEachTable(source, (table) => source.database.widen(table, 'amount'));
});

/** Truncates or rebuilds a table, and fills it with other values and lower cursors under some of its keys. */
export const refill = altering(async (source, random) => {
  const table = random.pick(source.tables);
  const kept = (await source.ids(table)).filter(() => random.chance(0.7));
  await empty(source, random, table);
  if (random.chance(0.85)) await source.fill(table, random, [...kept, ...source.newIds(2)]);
  if (random.chance(0.5) && source.tables.length === 1) await rewindSequence(source);
});

export const backUp = altering(async (source) => {
  source.backedUpColumns = { ...source.columns };
  await onEachTable(source, (table) => `DROP TABLE IF EXISTS ${table}_backup`);
  await onEachTable(source, (table) => `CREATE TABLE ${table}_backup AS SELECT * FROM ${table}`);
});

function copyBack(source) {
  const names = Object.keys(source.columns).join(', ');
  return onEachTable(source, (table) => `INSERT INTO ${table} (${names}) SELECT ${names} FROM ${table}_backup`);
}

/** Restores as from a dump: the tables are made anew, with the columns and rows that they had. */
export const restore = altering(async (source) => {
  if (!source.backedUpColumns) return;
  source.columns = { ...source.backedUpColumns };
  for (const table of source.tables) {
    await source.execute(`DROP TABLE ${table}`);
    await source.createTable(table);
  }
  await copyBack(source);
  await rewindSequence(source);
});

/** Restores as from a disk's image: the catalog shows nothing, and only the cursors are lower than they were. */
export const restoreInPlace = altering(async (source) => {
  await onEachTable(source, (table) => `DELETE FROM ${table}`);
  await copyBack(source);
  await rewindSequence(source);
});
