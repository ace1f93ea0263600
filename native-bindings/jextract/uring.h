/* The header from which uring.includes picks. */
#include <liburing.h>
