// The solver of solids: water with a sharp surface, round bodies that are cut out of a Cartesian grid (docs/basin.md).
//
//     foamcouple-basin SOCKET [-parallel]
//
// It answers each message on that socket with one of its own, until the socket closes. Units are SI, and z points up from
// still water.

#include "Flow.H"

#include <iostream>
#include <memory>

int main(int count, char** arguments)
{
    using namespace basin;
    if (count < 2)
    {
        std::cout << "This program runs only under foamcouple.\n";
        return 0;
    }
    const std::string socket = arguments[1];
    if (count > 2) ranks::begin(count, arguments);
    try
    {
        const Connection connection(socket);
        std::unique_ptr<Flow> flow;
        for (Message asked; !(asked = connection.receive()).arrays.empty();)
        {
            Message answer;
            if (asked.has("setup")) flow = std::make_unique<Flow>(asked);
            else if (asked.has("start")) answer = flow->start(asked);
            else if (asked.has("advance")) answer = flow->advance(asked);
            else if (asked.has("frame")) answer = flow->frame();
            else if (asked.has("state")) answer = flow->state();
            else flow->resume(asked);
            connection.send(answer);
        }
    }
    catch (const std::exception& error)
    {
        std::cerr << "FATAL: " << error.what() << std::endl;
        std::_Exit(1);
    }
    ranks::end();
}
