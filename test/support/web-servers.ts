import { chmodSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { once } from 'node:events';
import { join } from 'node:path';
import { vi } from 'vitest';
import { freePort, scratchFolder, startProgram } from './command.js';
import { findProgram } from './programs.js';

// Real web servers in front of the simulator, from Debian's packages. Each has a configuration of
// its own, listens on loopback, and writes only to its scratch folder.

const IS_ROOT = process.getuid() === 0;

async function startServer(yalst, name, configure, argumentsFor) {
  const [folder, port] = [scratchFolder(), await freePort()];
  // Started by root, the workers run as another user.
  if (IS_ROOT) chmodSync(folder, 0o777);
  const file = join(folder, 'server.conf');
  writeFileSync(file, configure({ folder, port, upstream: new URL(yalst.url).origin }));
  const server = startProgram(findProgram(name), argumentsFor(folder, file), {}, folder);
  // A bare connection, which no rate limiter counts.
  await vi.waitFor(
    async () => {
      const socket = connect(port, '127.0.0.1');
      await once(socket, 'connect').catch(() => Promise.reject(new Error(server.output)));
      socket.destroy();
    },
    { timeout: 60_000, interval: 50 },
  );
  // By name, because the OWASP rules count a numeric Host header against a request.
  return { ...yalst, url: `http://localhost:${port}/yalst` };
}

export function startNginx(yalst, directives) {
  const configure = ({ folder, port, upstream }) => `
    daemon off;
    pid ${folder}/pid;
    events {}
    http {
      access_log off;
      ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${folder}/${use};`).join('\n')}
      proxy_cache_path ${folder}/cache keys_zone=pages:1m;
      server {
        listen 127.0.0.1:${port};
        location / {
          proxy_pass ${upstream};
          ${directives}
        }
      }
    }`;
  return startServer(yalst, 'nginx', configure, (folder, file) => [
    '-e',
    'stderr',
    '-p',
    folder,
    '-c',
    file,
  ]);
}

export const loadModules = (...names) =>
  names
    .map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`)
    .join('\n');

/** One process, because mod_evasive counts in each by itself. `directives` is a function of the folder. */
export function startApache(yalst, directives) {
  const configure = ({ folder, port, upstream }) => `
    ${loadModules('mpm_event', 'authz_core', 'proxy', 'proxy_http')}
    ServerName localhost
    Listen 127.0.0.1:${port}
    ${IS_ROOT ? 'User nobody\nGroup nogroup' : ''}
    PidFile ${folder}/pid
    DefaultRuntimeDir ${folder}
    ErrorLog ${folder}/error.log
    StartServers 1
    ServerLimit 1
    ThreadsPerChild 25
    MaxRequestWorkers 25
    ProxyPass /yalst ${upstream}/yalst
    ${directives(folder)}`;
  return startServer(yalst, 'apache2', configure, (folder, file) => [
    '-d',
    folder,
    '-f',
    file,
    '-DFOREGROUND',
  ]);
}

/** ModSecurity with the OWASP rules at their default level. `first` goes before them. */
export const modSecurity =
  (first = '') =>
  (folder) => `
  ${loadModules('unique_id', 'security2')}
  SecStatusEngine Off
  SecRuleEngine On
  SecRequestBodyAccess On
  SecResponseBodyAccess On
  SecAuditEngine Off
  SecTmpDir ${folder}
  SecDataDir ${folder}
  ${first}
  Include /etc/modsecurity/crs/crs-setup.conf
  Include /usr/share/modsecurity-crs/rules/*.conf`;

/** mod_evasive at its defaults. Without DOSEmailNotify it sends no mail. */
export const modEvasive =
  (more = '') =>
  (folder) => `
  ${loadModules('evasive20')}
  DOSLogDir ${folder}
  ${more}`;
