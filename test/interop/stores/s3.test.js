import { randomUUID } from 'node:crypto';
import { ListMultipartUploadsCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { runAttempt, runContext, runJob } from '../../support/runs.js';
import { describeStoreContract } from '../../support/store-contract.js';
import { describeJobsOnStore, expectFenceToHold } from '../../support/store-jobs.js';
import { gate, openTestStore, pathsIn } from '../../support/stores.js';
import { useMoto } from '../support/moto.js';
import { pausedInFlight, startProxy, xmlError } from '../support/proxy.js';

const moto = useMoto();
const db = useDatabase();
const JOB = { query: 'SELECT generate_series(1, 3) AS id', path: 't' };
const through = async (handle, folder) => moto.connection(folder, await startProxy(moto.endpoint, handle));
const uploads = async () =>
  (await moto.s3.send(new ListMultipartUploadsCommand({ Bucket: moto.bucket }))).Uploads ?? [];

afterEach(() => vi.unstubAllEnvs());

describeStoreContract(() => moto.connection());
describeJobsOnStore(db, () => moto.connection());

describe.each(['parquet', 'csv', 'json', 'arrow'])('in format %s', (format) => {
  test.each([
    ['copies', ({ headers }) => 'x-amz-copy-source' in headers],
    ['deletions', ({ method, url }) => method === 'DELETE' && url.includes(`.${format}`) && !url.includes('_etl')],
  ])('%s that arrive after the successor has published change nothing', async (_, isHeld) => {
    const folder = randomUUID();
    const paused = pausedInFlight(db, moto.endpoint, (proxy) => moto.connection(folder, proxy), isHeld);
    await expectFenceToHold(db, moto.connection(folder), paused, format);
  });
});

describe('a job with two targets', () => {
  const sources = [{ name: 's', connection: 'source', query: JOB.query }];
  const target = (connection, path) => ({ dataset: 's', connection, path, mode: 'append' });

  test('is refused if two addresses lead to one folder', async () => {
    const folder = randomUUID();
    const [lake, other] = [moto.connection(folder), await through(() => undefined, folder)];
    const context = runContext(
      db,
      lake,
      { sources, targets: [target('target', 't'), target('other', 't')] },
      { others: { other } },
    );
    context.secrets.other = other.secret;
    await expect(runAttempt(context)).rejects.toThrow('Two targets write into');
    expect(await pathsIn(await openTestStore(lake))).toEqual([]);
  });

  test("works with a login that may use only the tables' folders", async () => {
    const folder = randomUUID();
    const refuse = ({ url }) =>
      decodeURIComponent(url).includes(`${folder}/_etl`) ? xmlError(403, 'AccessDenied') : undefined;
    const spec = { sources, targets: [target('target', 'a'), target('target', 'b')], slices: 2 };
    expect(await runJob(db, await through(refuse, folder), spec)).toMatchObject({
      rows: 6,
      warnings: expect.arrayContaining([expect.stringContaining('Set staging')]),
    });
  });
});

describe('uploads', () => {
  test('a failed one is aborted', async () => {
    const refuse = ({ url }) => (url.includes('partNumber=2') ? xmlError(403, 'AccessDenied') : undefined);
    const store = await openTestStore(await through(refuse));
    await expect(store.write('big', Buffer.alloc(17 << 20))).rejects.toMatchObject({ reason: 'PermissionDenied' });
    expect([await uploads(), await pathsIn(store)]).toEqual([[], []]);
  });

  test("the next run aborts a dead publisher's", async () => {
    const lake = moto.connection();
    const { reached, wait } = gate();
    async function* stalled() {
      yield Buffer.alloc(8 << 20);
      await wait();
    }
    void (await openTestStore(lake, 't')).write('_etl/pending/1-dead/part-0.pending', stalled());
    await reached;
    expect(await uploads()).toHaveLength(1);
    await runJob(db, lake, JOB);
    expect(await uploads()).toEqual([]);
  });

  // The source only claims to be that large, and each part copies all of it.
  test('a file over 5 GB is copied in parts', async () => {
    const ranges = [];
    const lake = await through(async ({ method, url, headers }, forward) => {
      if (headers['x-amz-copy-source']) ranges.push(headers['x-amz-copy-source-range']);
      delete headers['x-amz-copy-source-range'];
      const reply = await forward();
      if (method === 'HEAD' && url.endsWith('/huge')) reply.headers['content-length'] = 5 * 2 ** 30 + 1;
      return reply;
    });
    const store = await openTestStore(lake);
    await store.write('huge', Buffer.alloc(5 << 20));
    await store.promote('huge', 'placed', undefined);
    expect(ranges).toHaveLength(6);
    expect(ranges).toEqual(expect.arrayContaining(['bytes=0-1073741823', 'bytes=5368709120-5368709120']));
    expect((await store.read('placed')).length).toBe(30 << 20);
    expect(await uploads()).toEqual([]);
  });
});

describe('a troubled service', () => {
  test('throttling and cut connections are waited out', async () => {
    let count = 0;
    const faults = [xmlError(503, 'SlowDown'), xmlError(503, 'SlowDown'), 'drop', undefined];
    const store = await openTestStore(await through(() => faults[count++ % faults.length]));
    await store.write('file', Buffer.from('kept'));
    expect(String(await store.read('file'))).toBe('kept');
    expect(count).toBe(8);
  });

  test('a commit whose reply is lost is published once', async () => {
    let lost = 0;
    const lake = await through(async ({ method, url }, forward) => {
      if (method === 'PUT' && /journal\/\d+\.json/.test(url) && lost++ === 0) return forward().then(() => 'drop');
    });
    expect((await runJob(db, lake, { ...JOB, mode: 'append' })).rows).toBe(3);
    expect(lost).toBe(2);
    expect(await pathsIn(await openTestStore(lake, 't'))).toEqual([
      '_etl/journal/00000000000000000001.json',
      'part-0.parquet',
    ]);
  });
});

describe('clones', () => {
  test('one without conditional copies and deletions is written all the same', async () => {
    const lake = await through(({ method, headers }) => {
      const isConditional = 'if-match' in headers || 'if-none-match' in headers;
      if (isConditional && (method === 'DELETE' || 'x-amz-copy-source' in headers))
        return xmlError(501, 'NotImplemented');
    });
    await expectFenceToHold(db, lake, (spec) => runJob(db, lake, spec).then(() => ({ wake: () => undefined })));
  });

  test('one that ignores conditional writes is refused, until the URL accepts that', async () => {
    const lake = await through(({ headers }) => void delete headers['if-none-match']);
    await expect(runJob(db, lake, JOB)).rejects.toThrow('add conditionalWrites=false');
    expect(await pathsIn(await openTestStore(lake), 't/_etl/journal')).toEqual([]);
    expect((await runJob(db, { ...lake, url: `${lake.url}&conditionalWrites=false` }, JOB)).rows).toBe(3);
  });

  test("other tools' folder markers are not files", async () => {
    for (const Key of ['marked/', 'marked/a/', 'marked/b_$folder$'])
      await moto.s3.send(new PutObjectCommand({ Bucket: moto.bucket, Key, Body: Buffer.alloc(0) }));
    expect(await pathsIn(await openTestStore(moto.connection('marked')))).toEqual([]);
  });
});

describe('access', () => {
  test("without a Secret, the SDK's own chain gives the keys", async () => {
    vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
    vi.stubEnv('AWS_PROFILE', undefined);
    vi.stubEnv('AWS_ACCESS_KEY_ID', 'from-the-environment');
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'test-secret-key');
    let authorization;
    const { url } = await through(({ headers }) => void ({ authorization } = headers));
    await (await openTestStore({ url })).list('');
    expect(authorization).toContain('Credential=from-the-environment/');
  });

  test('a Secret with other keys is named', async () => {
    const secret = { AWS_ACCESS_KEY_ID: 'a', secretAccessKey: 'b' };
    await expect(runJob(db, { ...moto.connection(), secret }, JOB)).rejects.toThrow('needs the keys accessKeyId and');
  });

  test('a missing bucket and a wrong key are named, and not retried', async () => {
    const url = `s3://no-bucket/x?endpoint=${moto.endpoint}`;
    await expect(runJob(db, { url, secret: moto.secret }, JOB)).rejects.toMatchObject({
      reason: 'InvalidSpec',
      message: expect.stringMatching(/s3:\/\/no-bucket\/x\/t.*NoSuchBucket/),
    });
    const lake = await through(() => xmlError(403, 'SignatureDoesNotMatch'));
    await expect(runJob(db, lake, JOB)).rejects.toMatchObject({ reason: 'AuthenticationFailed' });
  });
});
