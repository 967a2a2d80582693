# nginx in front of replicas that share a cache in Redis. See docs/deployment.md.
services:
  nginx:
    image: nginx:1.28-alpine
    ports:
      - "127.0.0.1:8000:8080"
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    tmpfs:
      - /tmp:size=768m  # uploads wait here, so that another replica can be given them
    depends_on:
      cedent:
        condition: service_healthy
    mem_limit: 1g
    restart: unless-stopped

  cedent:
    build: .
    environment:
      CEDENT_REDIS_URL: redis://redis:6379/0
      CEDENT_API_KEYS: ${CEDENT_API_KEYS:-}
      CEDENT_CORS_ORIGINS: ${CEDENT_CORS_ORIGINS:-}
      CEDENT_DASK_SCHEDULER: ${CEDENT_DASK_SCHEDULER:-}
    init: true
    mem_limit: 2g
    deploy:
      replicas: 2
    depends_on:
      - redis
    stop_grace_period: 660s  # a batch's deadline, and its last solve
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--save", "", "--maxmemory", "512mb", "--maxmemory-policy", "allkeys-lru"]
    mem_limit: 768m
    restart: unless-stopped

  # Whoever reaches Dask's ports can run any code, so none is published.
  scheduler:
    profiles: [dask]
    build: .
    command: ["dask", "scheduler", "--port", "8786", "--no-dashboard"]
    healthcheck:
      disable: true
    mem_limit: 1g
    restart: unless-stopped

  worker:
    profiles: [dask]
    build: .
    command: ["dask", "worker", "tcp://scheduler:8786", "--nthreads", "1", "--no-dashboard"]
    healthcheck:
      disable: true
    init: true
    mem_limit: 2g
    deploy:
      replicas: 2
    depends_on:
      - scheduler
    restart: unless-stopped
