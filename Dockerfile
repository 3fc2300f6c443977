FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY examples/*.graphql examples/
ENV NODE_ENV=production HOST=0.0.0.0
# The one folder that the gateway writes to. A named volume that is mounted here takes its owner.
RUN install -d -o 1000 -g 1000 -m 700 .yalst-graphql
# The user "node", by number, because Kubernetes' runAsNonRoot cannot check a name.
USER 1000:1000
EXPOSE 4000
ENTRYPOINT ["node", "dist/cli.js"]
CMD ["serve"]
