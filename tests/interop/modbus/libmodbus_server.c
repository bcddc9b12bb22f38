/* A libmodbus device: `server tcp` or `server rtu PORT`. It prints its TCP port, or 0, when it is ready.
 * Its outputs are wired back to its inputs: coil n to discrete input n, holding to input register n. */
#include <modbus/modbus.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>

enum { SIZE = 256 };

int main(int argc, char **argv) {
    int tcp = argc < 3, listener = -1;
    modbus_t *line = tcp ? modbus_new_tcp("127.0.0.1", 0) : modbus_new_rtu(argv[2], 19200, 'N', 8, 1);
    modbus_mapping_t *tables = modbus_mapping_new(SIZE, SIZE, SIZE, SIZE);
    struct sockaddr_in address = {0};
    socklen_t length = sizeof address;
    uint8_t request[MODBUS_MAX_ADU_LENGTH];

    modbus_set_slave(line, 1);
    if (tcp) {
        listener = modbus_tcp_listen(line, 1);
        if (getsockname(listener, (struct sockaddr *)&address, &length) < 0) return 1;
    } else if (modbus_connect(line) < 0) {
        return 1;
    }
    printf("%d\n", ntohs(address.sin_port));
    fflush(stdout);

    for (;;) {
        if (tcp && modbus_tcp_accept(line, &listener) < 0) return 1;
        for (int size; (size = modbus_receive(line, request)) >= 0;) {
            if (size) modbus_reply(line, request, size, tables);
            memcpy(tables->tab_input_bits, tables->tab_bits, SIZE);
            memcpy(tables->tab_input_registers, tables->tab_registers, 2 * SIZE);
        }
        if (tcp) modbus_close(line);
    }
}
