/* Stands in for liburing 2.2: it has the functions of that release that Evenflow uses, and not io_uring_enter2.
   Evenflow must call none of them, since 2.2 would set up a ring that could not then be entered. */
#include <stdlib.h>

void io_uring_queue_init_params(void) { abort(); }
void io_uring_queue_exit(void) { abort(); }
void io_uring_register_files_update(void) { abort(); }
void io_uring_register_files_sparse(void) { abort(); }
void io_uring_register_ring_fd(void) { abort(); }
void io_uring_register_buf_ring(void) { abort(); }
