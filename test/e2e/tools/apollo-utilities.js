export { relayStylePagination } from '@apollo/client/utilities';
