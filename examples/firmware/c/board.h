/* All that these programs need of a board. */
#ifndef BOARD_H
#define BOARD_H

#ifdef __cplusplus
extern "C" {
#endif

void board_print(const char *text);

/* Zero is success. */
void board_exit(int status);

#ifdef __cplusplus
}
#endif

#endif
