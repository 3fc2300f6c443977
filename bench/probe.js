// Loaded into each process under measure, to report on it when asked.
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send({
    cpuSeconds: (user + system) / 1e6,
    megabytes: process.memoryUsage.rss() / 2 ** 20,
    calls: globalThis.calls,
  });
});
process.on('disconnect', () => process.exit());
