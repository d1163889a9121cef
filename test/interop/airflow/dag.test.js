import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { jobStatusSchema } from '../../../api/status.js';
import { temporaryFolder } from '../../support/runs.js';
import { pythonBin, runPython } from '../support/tools.js';

const REQUIREMENTS = 'apache-airflow==3.3.2\napache-airflow-providers-cncf-kubernetes==12.1.1\n';

const ended = (number, phase, message) => ({
  number,
  phase,
  message,
  reason: phase,
  trigger: 'Manual',
  attempt: 1,
  queuedAt: '',
  finishedAt: '',
});

// Airflow and its Kubernetes client are real. The API server is a double that gives these statuses in turn.
const STATUSES = [
  { lastRun: ended(6, 'Succeeded', '') },
  { lastRun: ended(6, 'Succeeded', '') },
  { lastRun: ended(7, 'Succeeded', '') },
  { lastRun: ended(8, 'Succeeded', ''), history: [ended(7, 'Failed', 'A check failed.')] },
].map((status) => jobStatusSchema.parse(status));

test(
  'Airflow loads the example, which triggers a job with its parameters and waits for that run',
  { timeout: 900_000 },
  async () => {
    const requests = [];
    const server = createServer(async (request, response) => {
      const { method, url, headers } = request;
      const at = requests.push({
        method,
        url,
        type: headers['content-type'],
        body: method === 'PATCH' ? await json(request) : undefined,
      });
      response
        .setHeader('content-type', 'application/json')
        .end(JSON.stringify({ metadata: { generation: 2 }, status: STATUSES[at - 1] }));
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => server.close());
    const kubeconfig = {
      'current-context': 'test',
      contexts: [{ name: 'test', context: { cluster: 'test' } }],
      clusters: [{ name: 'test', cluster: { server: `http://127.0.0.1:${server.address().port}` } }],
    };
    const env = {
      AIRFLOW_HOME: temporaryFolder(),
      AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT: '0',
      AIRFLOW_CONN_KUBERNETES_DEFAULT: JSON.stringify({
        conn_type: 'kubernetes',
        extra: { kube_config: JSON.stringify(kubeconfig) },
      }),
      PYTHONDONTWRITEBYTECODE: '1',
      SCARF_ANALYTICS: 'false',
    };

    const input = { folder: 'manifests/examples/airflow', pokes: STATUSES.length - 1 };
    expect(await runPython(new URL('drive.py', import.meta.url), input, { bin: pythonBin(REQUIREMENTS), env })).toEqual(
      {
        order: ['trigger', 'wait'],
        wanted: { number: 7, generation: 2 },
        pokes: [false, true, 'AirflowFailException: A check failed.'],
      },
    );
    expect(requests[0]).toEqual({
      method: 'PATCH',
      url: '/apis/etl-operator.dev/v1/namespaces/default/etljobs/sales-analytics',
      type: 'application/merge-patch+json',
      body: {
        metadata: { annotations: { 'etl-operator.dev/run': expect.any(String) } },
        spec: { parameters: { TOP: '50' } },
      },
    });
  },
);
