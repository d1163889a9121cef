export const GROUP = 'etl-operator.dev';
export const VERSION = 'v1';
export const API_VERSION = `${GROUP}/${VERSION}`;

/** A new value starts a run. */
export const RUN_ANNOTATION = `${GROUP}/run`;
/** A new value starts a run that reads everything. It is apart from `run`, whose next value would replace it. */
export const FULL_REFRESH_ANNOTATION = `${GROUP}/full-refresh`;
/** A new value stops the current run. */
export const CANCEL_ANNOTATION = `${GROUP}/cancel`;

/** The labels of the pods, Jobs and ConfigMaps that the operator makes. */
export const LABELS = {
  /** The EtlJob's name, cut to the 63 characters that a label holds. */
  job: `${GROUP}/job`,
  jobUid: `${GROUP}/job-uid`,
  run: `${GROUP}/run-number`,
  attempt: `${GROUP}/attempt`,
  role: `${GROUP}/role`,
  /** Set by Kubernetes, on the pods of an Indexed Job. */
  slice: 'batch.kubernetes.io/job-completion-index',
} as const;

/** Below a table, or below the job's `staging`, the folder that runs stage their rows in. */
export const STAGING_FOLDER = '_etl/staging';
