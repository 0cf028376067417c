/* The firmware example's board.h, on a C library's standard output. */
#include <stdio.h>
#include <stdlib.h>

#include "board.h"

void board_print(const char *text) { fputs(text, stdout); }

void board_exit(int status) { exit(status); }
