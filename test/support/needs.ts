import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, test } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const DATA = process.env.BEAMLINK_TEST_DATA ?? join(ROOT, '../shared/data');

/** Each of these gives the reason to skip, or undefined. */
export const lacks = {
  data: () => (existsSync(join(DATA, 'wifi')) ? undefined : 'the recordings are missing: set BEAMLINK_TEST_DATA'),
  program: (name, debianPackage = name) =>
    spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0 ? undefined : `${debianPackage} is not installed`,
  pythonModule: (name, debianPackage) =>
    spawnSync('/usr/bin/python3', ['-c', `import ${name}`]).status === 0
      ? undefined
      : `${debianPackage} is not installed`,
};

/** A `test` that skips, and says why, if anything is lacking. Under CI it fails instead. */
export function testUnless(...reasons) {
  const reason = reasons.find(Boolean);
  if (!reason) return test;
  return (name) =>
    test(name, ({ skip }) => {
      if (process.env.BEAMLINK_NO_SKIPS) throw new Error(reason);
      process.stderr.write(`Skipped "${name}": ${reason}\n`);
      skip(reason);
    });
}

/** Gives paths in a folder that goes when the test file ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'beamlink-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '') => join(folder, name);
}
