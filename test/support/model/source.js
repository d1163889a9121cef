// The tables that a history changes, and the sessions that change them.

/** The values that each plain column takes, as SQL. They are few, so that rows are often equal. */
export const VALUES = {
  region: ["'north'", "'south'", "'east'", 'NULL'],
  taxyr: [2019, 2020, 2021, 2022],
  cur: ["'Y'", "'Y'", "'D'", "'N'"],
  amount: [10, 20, 30, 40, 50, 'NULL'],
  note: ["'a'", "'b'", "''", 'NULL'],
};

export class Source {
  /** The type of each column, in the tables' order. The cursor is `changed`. */
  columns;
  /** The transactions that are open, each with its `name`, its `session` and the `ids` that it has locked. */
  open = [];
  lastId = 0;
  addedColumns = 0;
  /** The columns that the tables had when they were backed up. */
  backedUpColumns;

  constructor(database, random, { tables, insertOnly }, log) {
    this.database = database;
    this.tables = tables;
    this.log = log;
    this.zone = random.pick(database.zones);
    this.cursor = random.pick(database.cursors);
    this.code = random.pick(database.codes);
    this.hasKey = !insertOnly || random.chance(0.5);
    this.hasNullCursors = random.chance(0.3);
    this.columns = {
      id: 'integer',
      code: this.code.type,
      region: 'varchar(10)',
      taxyr: 'integer',
      cur: 'varchar(1)',
      amount: 'integer',
      note: 'varchar(10)',
      changed: `${this.cursor.type} NULL`,
    };
  }

  async create(random) {
    this.log(`The database's time zone is ${this.zone}.`);
    await this.database.reset(this.zone);
    this.session = await this.database.connect();
    await this.execute('CREATE TABLE zones (region varchar(10) PRIMARY KEY, label varchar(10))');
    await this.execute("INSERT INTO zones VALUES ('north', 'cold'), ('south', 'warm')");
    // The rows that a table starts with have cursors below the sequence's first value.
    if (this.cursor.isSequence) await this.execute('CREATE SEQUENCE ticks START WITH 1000');
    for (const table of this.tables) {
      await this.createTable(table);
      await this.fill(table, random, this.newIds(random.pick([0, 6, 8, 8, 10, 10])));
    }
  }

  createTable(table) {
    const columns = Object.entries(this.columns).map(([name, type]) => `${name} ${type}`);
    const keys = this.hasKey ? ', PRIMARY KEY (id), UNIQUE (code)' : '';
    return this.execute(`CREATE TABLE ${table} (${columns.join(', ')}${keys})`);
  }

  /** Inserts rows whose cursors are lower than any that the clock or the sequence gives. */
  async fill(table, random, ids) {
    const rows = ids.map((id) => this.newRow(random, id, this.cursor.old(id)));
    if (rows.length > 0) await this.insert(table, rows);
  }

  newIds(count) {
    const first = this.lastId + 1;
    this.lastId += count;
    return Array.from({ length: count }, (_, index) => first + index);
  }

  newRow(random, id, changed) {
    const plain = Object.keys(this.columns).map((name) => [name, random.pick(VALUES[name] ?? [1, 2, 'NULL'])]);
    return { ...Object.fromEntries(plain), id, code: this.spell(random, id), changed };
  }

  spell(random, id) {
    return `'${random.pick(this.code.spellings(id))}'`;
  }

  /** The SQL for the cursor of a row that is written now. */
  stamp(random) {
    return random.chance(0.2) && this.hasNullCursors ? 'NULL' : this.cursor.next;
  }

  insert(table, rows, transaction) {
    const tuples = rows.map((row) => `(${Object.values(row).join(', ')})`);
    return this.execute(`INSERT INTO ${table} VALUES ${tuples.join(', ')}`, transaction);
  }

  /** The ids of a table's committed rows. */
  async ids(table) {
    return (await this.session.query(`SELECT id FROM ${table} ORDER BY id`)).map(({ id }) => id);
  }

  isLocked(id) {
    return this.open.some(({ ids }) => ids.includes(id));
  }

  async execute(sql, transaction) {
    this.log(transaction ? `${transaction.name}: ${sql}` : sql);
    try {
      return await (transaction ?? this).session.query(sql);
    } catch (error) {
      // MariaDB locks the neighbours of a unique key that it checks, so an unrelated transaction may be in the way.
      const others = this.open.filter((other) => other !== transaction);
      if (error.code !== 'ER_LOCK_WAIT_TIMEOUT' || others.length === 0) throw error;
      for (const other of others) await this.end(other);
      return this.execute(sql, transaction);
    }
  }

  async begin(name) {
    const transaction = { name, session: await this.database.connect(), ids: [] };
    this.open.push(transaction);
    await this.execute(this.database.begin, transaction);
    return transaction;
  }

  async end(transaction, how = 'COMMIT') {
    this.open = this.open.filter((other) => other !== transaction);
    await this.execute(how, transaction).finally(transaction.session.close);
  }

  async commitAll() {
    for (const transaction of this.open) await this.end(transaction);
  }

  async close() {
    await Promise.all([this, ...this.open].map(({ session }) => session?.close()));
  }
}
