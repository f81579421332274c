/* SPDX-License-Identifier: GPL-2.0 */

/* Defined neither by the program nor by the target */
int no_such_service(void);
