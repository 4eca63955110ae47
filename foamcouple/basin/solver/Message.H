// What crosses the socket (basin/wire.py): named arrays of bytes, which are doubles unless they are whole fields.
// A message is its length in 8 bytes, and then for each array a name in 24, its length in 8, and its bytes.

#pragma once

#include "Ranks.H"

#include <cstring>
#include <map>
#include <stdexcept>
#include <string>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

namespace basin
{

using Doubles = std::vector<double>;

class Message
{
public:
    std::map<std::string, Bytes> arrays;

    Message() = default;

    explicit Message(const Bytes& bytes)
    {
        for (const char* at = bytes.data(); at < bytes.data() + bytes.size();)
        {
            std::uint64_t size;
            std::memcpy(&size, at + nameSize, sizeof size);
            const char* first = at + nameSize + sizeof size;
            arrays[std::string(at, strnlen(at, nameSize))].assign(first, first + size);
            at = first + size;
        }
    }

    bool has(const std::string& name) const { return arrays.count(name); }

    template<class T = double> std::vector<T> list(const std::string& name) const
    {
        if (!has(name)) throw std::runtime_error("The message lacks " + name);
        const Bytes& bytes = arrays.at(name);
        std::vector<T> values(bytes.size()/sizeof(T));
        std::copy_n(bytes.data(), values.size()*sizeof(T), reinterpret_cast<char*>(values.data()));
        return values;
    }

    double number(const std::string& name) const { return list(name).at(0); }

    void put(const std::string& name, const Doubles& values)
    {
        const char* first = reinterpret_cast<const char*>(values.data());
        arrays[name].assign(first, first + values.size()*sizeof(double));
    }

    Bytes packed() const
    {
        Bytes bytes(sizeof(std::uint64_t));
        for (const auto& [name, values] : arrays)
        {
            const std::uint64_t size = values.size(), at = bytes.size();
            bytes.resize(at + nameSize + sizeof size);
            name.copy(&bytes[at], nameSize);
            std::memcpy(&bytes[at + nameSize], &size, sizeof size);
            bytes.insert(bytes.end(), values.begin(), values.end());
        }
        const std::uint64_t size = bytes.size() - sizeof size;
        std::memcpy(bytes.data(), &size, sizeof size);
        return bytes;
    }

private:
    static constexpr size_t nameSize = 24;
};

// Only the first rank is connected. The others hear all through it, so they need no file of the run.
class Connection
{
public:
    explicit Connection(const std::string& path)
    {
        if (ranks::own() > 0) return;
        sockaddr_un address = {};
        address.sun_family = AF_UNIX;
        path.copy(address.sun_path, sizeof address.sun_path - 1);
        socket_ = ::socket(AF_UNIX, SOCK_STREAM, 0);
        if (::connect(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address))
        {
            throw std::runtime_error("Cannot connect to " + path + ". This program runs only under foamcouple.");
        }
    }

    // Empty once the other side has gone.
    Message receive() const
    {
        Bytes bytes;
        std::uint64_t size = 0;
        if (ranks::own() == 0 && read(reinterpret_cast<char*>(&size), sizeof size))
        {
            bytes.resize(size);
            if (!read(bytes.data(), size)) bytes.clear();
        }
        ranks::broadcast(bytes);
        return Message(bytes);
    }

    void send(const Message& message) const
    {
        if (ranks::own() > 0) return;
        const Bytes bytes = message.packed();
        for (size_t done = 0; done < bytes.size();)
        {
            const ssize_t sent = ::send(socket_, &bytes[done], bytes.size() - done, MSG_NOSIGNAL);
            if (sent < 0 && errno != EINTR) return;
            done += std::max<ssize_t>(sent, 0);
        }
    }

private:
    int socket_ = -1;

    bool read(char* into, size_t size) const
    {
        for (size_t done = 0; done < size;)
        {
            const ssize_t got = ::read(socket_, into + done, size - done);
            if (got == 0 || (got < 0 && errno != EINTR)) return false;
            done += std::max<ssize_t>(got, 0);
        }
        return true;
    }
};

}
