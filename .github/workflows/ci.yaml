name: ci

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    # The runner brings Docker, kubectl and Maven.
    runs-on: ubuntu-24.04
    timeout-minutes: 75
    strategy:
      fail-fast: false
      matrix:
        # The package requires 26, and the image is built on 24.
        node: [24, 26]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v6
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 25
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      - uses: azure/setup-helm@v4
      - uses: helm/kind-action@v1
        with:
          install_only: true
          version: v0.33.0
      - run: .ci/run

  # The source contract, against the two databases that the other tests can only stand in for.
  databases:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    services:
      oracle:
        image: gvenzl/oracle-free:23-slim-faststart
        env:
          ORACLE_PASSWORD: Test_password1
          APP_USER: etl
          APP_USER_PASSWORD: Test_password1
        ports: ['127.0.0.1:1521:1521']
        options: --health-cmd healthcheck.sh --health-interval 10s --health-timeout 5s --health-retries 30
      sqlserver:
        image: mcr.microsoft.com/mssql/server:2022-latest
        env:
          ACCEPT_EULA: 'Y'
          MSSQL_SA_PASSWORD: Test_password1
        ports: ['127.0.0.1:1433:1433']
        options: >-
          --health-cmd "/opt/mssql-tools18/bin/sqlcmd -C -U sa -P Test_password1 -Q 'SELECT 1'"
          --health-interval 10s --health-timeout 5s --health-retries 30
    env:
      ETL_TEST_ORACLE_URL: oracle://etl:Test_password1@127.0.0.1:1521/FREEPDB1
      ETL_TEST_SQLSERVER_URL: sqlserver://sa:Test_password1@localhost:1433?trustServerCertificate=true
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v6
        with:
          node-version: 26
          cache: npm
      - uses: actions/setup-python@v6
        with:
          python-version-file: .python-version
      - name: Let the test user share a snapshot
        run: |
          docker exec -i ${{ job.services.oracle.id }} sqlplus -S / as sysdba <<'SQL'
          WHENEVER SQLERROR EXIT FAILURE
          ALTER SESSION SET CONTAINER = FREEPDB1;
          GRANT EXECUTE ON DBMS_FLASHBACK TO etl;
          SQL
      - run: npm ci --ignore-scripts --no-audit --no-fund
      - run: npm run test:interop -- sources/oracle sources/sqlserver
