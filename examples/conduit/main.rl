// Conduit, the blogging site of the RealWorld project: its server, and its API under /api.

import Api;
