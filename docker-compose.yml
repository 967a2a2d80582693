# nginx in front of replicas that share a cache in Redis. See docs/deployment.md.
services:
  nginx:
    image: nginx:1.28-alpine
    ports:
      - "127.0.0.1:8000:8080"
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    tmpfs:
      - /tmp
    depends_on:
      cedent:
        condition: service_healthy
        restart: true
    restart: unless-stopped

  cedent:
    build: .
    environment:
      CEDENT_REDIS_URL: redis://redis:6379/0
      CEDENT_API_KEYS: ${CEDENT_API_KEYS:-}
      CEDENT_CORS_ORIGINS: ${CEDENT_CORS_ORIGINS:-}
    deploy:
      replicas: 2
    depends_on:
      - redis
    stop_grace_period: 60s
    restart: unless-stopped

  redis:
    image: redis:7-alpine
    command: ["redis-server", "--save", "", "--maxmemory", "512mb", "--maxmemory-policy", "allkeys-lru"]
    restart: unless-stopped
