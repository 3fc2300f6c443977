export { INSTALLATION_ID } from './mirror/mirror.js';
