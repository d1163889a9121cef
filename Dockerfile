# One image for the operator, the workers and the `etl` command. Only the last layer changes with the source.
ARG NODE_IMAGE=node:24-slim

FROM $NODE_IMAGE AS packages
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund && npm cache clean --force

FROM packages AS runtime-packages
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund \
  && find node_modules -type f \( -name '*.map' -o -name '*.ts' -o -name '*.mts' -o -name '*.cts' \) -delete

FROM packages AS build
COPY . .
RUN npm run build && chmod -R a+rX dist package.json

FROM $NODE_IMAGE
WORKDIR /app
ENV NODE_ENV=production
RUN ln -s /app/dist/cli/main.js /usr/local/bin/etl
COPY --from=runtime-packages /app/node_modules node_modules
COPY --from=build /app/package.json ./
COPY --from=build /app/dist dist
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
CMD ["node", "--max-semi-space-size=4", "dist/operator/main.js"]
