import type { BackupCounts } from '../store/backup/reader.js';
import { counted } from './print.js';

export function describeCounts({ keys, registryEntries, events }: BackupCounts): string {
  const records = counted(registryEntries, 'remembered record');
  return `${counted(keys, 'idempotency key')}, ${records} and ${counted(events, 'event')}`;
}
