/** Writes docs/settings.md from the table of settings. */
import { writeFileSync } from 'node:fs';
import { settingsPage } from '../dist/scenario/write.js';

writeFileSync('docs/settings.md', settingsPage());
