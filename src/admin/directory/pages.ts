export { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from '../lists/page.js';
