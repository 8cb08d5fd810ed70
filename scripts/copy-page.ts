/** Puts the dashboard's page, style sheet and icon beside its compiled scripts. */
import { cpSync } from 'node:fs';

cpSync('src/dashboard/web', 'dist/dashboard/web', { recursive: true, filter: (path) => !/\.(ts|json)$/.test(path) });
