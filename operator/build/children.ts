import type { V1ConfigMap, V1Job, V1JobSpec, V1Pod } from '@kubernetes/client-node';
import type { RunRequest } from '../../api/run-request.js';
import type { CurrentRun } from '../../api/status.js';
import { EXIT_CODES, INTERRUPTED_EXIT_CODE } from '../../api/worker-protocol.js';
import type { EtlJob } from '../kube/objects.js';
import { attemptName, childMetadata, ownedBy } from './metadata.js';
import { type Blueprint, podTemplate, REQUEST_KEY } from './pod.js';

export function requestConfigMap(job: EtlJob, run: CurrentRun, { shape }: Blueprint): V1ConfigMap {
  const request: RunRequest = {
    version: 1,
    job: { name: job.metadata.name, namespace: job.metadata.namespace },
    runId: run.id!,
    attempt: run.attempt,
    startedAt: run.startedAt!,
    ...shape,
    ...(run.fullRefresh && { fullRefresh: true }),
  };
  return {
    metadata: { name: attemptName(job, run), ...ownedBy(job), ...childMetadata(job, run) },
    immutable: true,
    data: { [REQUEST_KEY]: JSON.stringify(request) },
  };
}

export function coordinatorPod(job: EtlJob, run: CurrentRun, blueprint: Blueprint): V1Pod {
  const name = attemptName(job, run);
  const { metadata, spec } = podTemplate('coordinator', blueprint, childMetadata(job, run), name);
  return { metadata: { name: `${name}-coordinator`, ...ownedBy(job), ...metadata }, spec };
}

/**
 * The Job of an attempt's slices. It is made together with the coordinator, and suspended until that has planned,
 * so that both have the same image and settings whatever changes meanwhile.
 */
export function slicesJob(job: EtlJob, run: CurrentRun, blueprint: Blueprint): V1Job {
  const { slices, parallelism } = blueprint.shape;
  const name = attemptName(job, run);
  const metadata = childMetadata(job, run);
  return {
    metadata: { name, ...ownedBy(job), ...metadata },
    spec: {
      completionMode: 'Indexed',
      completions: slices,
      parallelism,
      // A replacement that starts while its predecessor is still stopping would be one connection too many.
      podReplacementPolicy: 'Failed',
      maxFailedIndexes: 0,
      // A solo pod is the whole attempt, so the operator retries it, as it does a coordinator.
      ...(slices === 1 ? { backoffLimitPerIndex: 0 } : { suspend: true, ...slicePolicy(blueprint.retries) }),
      template: podTemplate(slices === 1 ? 'solo' : 'slice', blueprint, metadata, name),
    },
  };
}

function slicePolicy(retries: number): Pick<V1JobSpec, 'backoffLimitPerIndex' | 'podFailurePolicy'> {
  const onExitCodes = (...values: number[]): { operator: string; values: number[] } => ({ operator: 'In', values });
  return {
    backoffLimitPerIndex: retries,
    podFailurePolicy: {
      rules: [
        { action: 'Ignore', onPodConditions: [{ type: 'DisruptionTarget', status: 'True' }] },
        { action: 'Ignore', onExitCodes: onExitCodes(INTERRUPTED_EXIT_CODE) },
        { action: 'FailJob', onExitCodes: onExitCodes(EXIT_CODES.never, EXIT_CODES.attempt) },
      ],
    },
  };
}
